/* IMSC from C: two blurred spikes in noise, and back. */
#include <maxsparse.h>
#include <stdio.h>

int main(void) {
  const double taps[] = {1, 0.6, 0.2};
  const float y[12] = {0.02f,  -0.01f, 1.01f,  0.58f,  0.21f, 0.01f,
                       -0.02f, -0.49f, -0.31f, -0.09f, 0.01f, 0};
  float x[12];

  maxsparse_options options = maxsparse_default_options();
  options.sigma = 0.02;
  maxsparse_kernel* kernel = NULL;
  maxsparse_plan* plan = NULL;
  maxsparse_status status = maxsparse_kernel_create(taps, 3, NULL, 0, 0, &kernel);
  if (status == MAXSPARSE_OK) status = maxsparse_plan_create(kernel, 12, &options, &plan);
  if (status == MAXSPARSE_OK) status = maxsparse_plan_run_f(plan, y, x, NULL, NULL);
  if (status != MAXSPARSE_OK) fprintf(stderr, "%s\n", maxsparse_message());
  for (int n = 0; status == MAXSPARSE_OK && n < 12; ++n) {
    if (x[n] != 0) printf("sample %d: %.1f\n", n, x[n]);
  }
  maxsparse_plan_destroy(plan);
  maxsparse_kernel_destroy(kernel);
  return status != MAXSPARSE_OK;
}
