/* The C interface of maxsparse. Link the CMake target maxsparse::c, or -lmaxsparse.
 *
 * A function that can fail returns a status, and maxsparse_message() then gives the cause. A name
 * that ends in _f takes buffers of float; the work is done in double either way. Threads may share
 * a kernel, and each needs its own plan or stream. An output may be the input's own buffer, except
 * in a stream. */
#ifndef MAXSPARSE_H
#define MAXSPARSE_H

#include <stddef.h>

#if defined(_WIN32) && defined(MAXSPARSE_C_BUILD)
#define MAXSPARSE_API __declspec(dllexport)
#elif defined(_WIN32)
#define MAXSPARSE_API __declspec(dllimport)
#else
#define MAXSPARSE_API __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef enum maxsparse_status {
  MAXSPARSE_OK = 0,
  MAXSPARSE_NOT_CONVERGED = 1, /* The output is written, but the solver stopped short of tol. */
  MAXSPARSE_BAD_ARGUMENT = -1,
  MAXSPARSE_OUT_OF_MEMORY = -2,
  MAXSPARSE_FAILED = -3
} maxsparse_status;

/* Why this thread's last call did not return MAXSPARSE_OK. Valid until its next call. */
MAXSPARSE_API const char* maxsparse_message(void);
MAXSPARSE_API const char* maxsparse_version(void);
/* The vector level in use: "baseline" or "avx2". MAXSPARSE_SIMD in the environment caps it. */
MAXSPARSE_API const char* maxsparse_simd(void);

/* Options */

enum { MAXSPARSE_LASSO, MAXSPARSE_IMSC, MAXSPARSE_MSC, MAXSPARSE_GMC };
enum { MAXSPARSE_NO_BASELINE, MAXSPARSE_CONSTANT_BASELINE, MAXSPARSE_RUNNING_BASELINE };
enum { MAXSPARSE_NO_REFIT, MAXSPARSE_LEAST_SQUARES_REFIT, MAXSPARSE_SWAP_REFIT };
#define MAXSPARSE_AUTOMATIC (-1)

/* Start from maxsparse_default_options(). A null pointer to options means those. */
typedef struct maxsparse_options {
  int method;             /* MAXSPARSE_IMSC, with the barrier bound. GMC is for maxsparse_solve. */
  int nonneg;             /* 0 */
  int omit_nan;           /* 0. Otherwise a NaN in y is a gap. */
  int baseline;           /* MAXSPARSE_NO_BASELINE. For plans. */
  int refit;              /* MAXSPARSE_NO_REFIT */
  double baseline_window; /* In samples, for a running baseline. */
  double lam;             /* MAXSPARSE_AUTOMATIC, which only a plan takes: it follows from sigma. */
  double sigma;           /* MAXSPARSE_AUTOMATIC: the noise level is estimated from each trace. */
  double gamma;           /* 0.8, for GMC. */
  double tol;             /* 1e-6: the violation of the optimality condition, relative to lam. */
  ptrdiff_t max_iter;     /* 10000 */
} maxsparse_options;

MAXSPARSE_API maxsparse_options maxsparse_default_options(void);

/* A pointer to one may be null. */
typedef struct maxsparse_summary {
  double cost, lam, optimality;
  double sigma; /* MAXSPARSE_AUTOMATIC if it was neither given nor needed. */
  ptrdiff_t iterations;
  int converged;
  int sigma_in_doubt; /* The data do not tell noise from signal. */
} maxsparse_summary;

/* Kernels: y[n] = sum of h[k] x[n - k + origin], with h the impulse response of b(z)/a(z). */

typedef struct maxsparse_kernel maxsparse_kernel;

/* With a_count = 0, b holds the taps. */
MAXSPARSE_API maxsparse_status maxsparse_kernel_create(const double* b, size_t b_count,
                                                       const double* a, size_t a_count,
                                                       size_t origin, maxsparse_kernel** kernel);
MAXSPARSE_API maxsparse_status maxsparse_kernel_ricker(double frequency, double dt,
                                                       maxsparse_kernel** kernel);
MAXSPARSE_API maxsparse_status maxsparse_kernel_gaussian(double width, double dt,
                                                         maxsparse_kernel** kernel);
MAXSPARSE_API maxsparse_status maxsparse_kernel_exponential(double decay, double rise, double dt,
                                                            maxsparse_kernel** kernel);
/* Plans and streams keep what they need of it. Like free(), each destroy takes a null pointer. */
MAXSPARSE_API void maxsparse_kernel_destroy(maxsparse_kernel* kernel);

/* Plans: the spikes x of traces of one length. Once warm, L1 and IMSC allocate nothing. */

typedef struct maxsparse_plan maxsparse_plan;

MAXSPARSE_API maxsparse_status maxsparse_plan_create(const maxsparse_kernel* kernel, size_t size,
                                                     const maxsparse_options* options,
                                                     maxsparse_plan** plan);
/* y, x and fit have the plan's size. fit, the model of y, may be null. */
MAXSPARSE_API maxsparse_status maxsparse_plan_run(maxsparse_plan* plan, const double* y, double* x,
                                                  double* fit, maxsparse_summary* summary);
MAXSPARSE_API maxsparse_status maxsparse_plan_run_f(maxsparse_plan* plan, const float* y, float* x,
                                                    float* fit, maxsparse_summary* summary);
MAXSPARSE_API void maxsparse_plan_destroy(maxsparse_plan* plan);

/* Streams: spike n comes out when sample n + delay goes in. */

typedef struct maxsparse_stream maxsparse_stream;

/* options must give lam. delay is in samples, or MAXSPARSE_AUTOMATIC. */
MAXSPARSE_API maxsparse_status maxsparse_stream_create(const maxsparse_kernel* kernel,
                                                       const maxsparse_options* options,
                                                       ptrdiff_t delay, maxsparse_stream** stream);
MAXSPARSE_API size_t maxsparse_stream_delay(const maxsparse_stream* stream);
/* x has room for `count` spikes, and *written of them are set. */
MAXSPARSE_API maxsparse_status maxsparse_stream_push(maxsparse_stream* stream, const double* y,
                                                     size_t count, double* x, size_t* written);
MAXSPARSE_API maxsparse_status maxsparse_stream_push_f(maxsparse_stream* stream, const float* y,
                                                       size_t count, float* x, size_t* written);
/* Ends the signal, and a new one may follow. x has room for maxsparse_stream_delay() spikes. */
MAXSPARSE_API maxsparse_status maxsparse_stream_flush(maxsparse_stream* stream, double* x,
                                                      size_t* written);
MAXSPARSE_API maxsparse_status maxsparse_stream_flush_f(maxsparse_stream* stream, float* x,
                                                        size_t* written);
MAXSPARSE_API void maxsparse_stream_destroy(maxsparse_stream* stream);

/* The sparse x of y = Ax + noise. A has rows * cols values, row after row. options must give lam.
 */

MAXSPARSE_API maxsparse_status maxsparse_solve(const double* A, size_t rows, size_t cols,
                                               const double* y, const maxsparse_options* options,
                                               double* x, maxsparse_summary* summary);
MAXSPARSE_API maxsparse_status maxsparse_solve_f(const float* A, size_t rows, size_t cols,
                                                 const float* y, const maxsparse_options* options,
                                                 float* x, maxsparse_summary* summary);

/* Thresholds: zero where |y| <= t, and shrunk by the rule elsewhere. */

typedef struct maxsparse_rule {
  /* "soft", "hard", "garrote", "firm", "scad", "log", "atan", "rational", "exp" or "pq" */
  const char* name;
  double slope; /* Just above t, for firm, log, atan, rational and exp. 0 means 2. */
  double p, q;  /* For pq. */
} maxsparse_rule;

MAXSPARSE_API maxsparse_status maxsparse_threshold(const double* y, size_t count, double t,
                                                   maxsparse_rule rule, double* out);
MAXSPARSE_API maxsparse_status maxsparse_threshold_f(const float* y, size_t count, double t,
                                                     maxsparse_rule rule, float* out);

#ifdef __cplusplus
}
#endif

#endif
