// Cooperative cancellation. Long loops call interruption_point(); whoever started the work installs
// a hook, which stops the work by throwing.
#pragma once

#include <functional>
#include <utility>

namespace maxsparse {

/// Installs a hook for the current thread for as long as the object lives. An empty one does
/// nothing.
class InterruptScope {
 public:
  explicit InterruptScope(std::function<void()> hook)
      : hook_(std::move(hook)), outer_(std::exchange(innermost(), this)) {}
  ~InterruptScope() { innermost() = outer_; }
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;

  /// Runs the hooks of this thread, innermost first.
  static void poll() {
    for (const InterruptScope* scope = innermost(); scope != nullptr; scope = scope->outer_) {
      if (scope->hook_) scope->hook_();
    }
  }

 private:
  static InterruptScope*& innermost() {
    thread_local InterruptScope* scope = nullptr;
    return scope;
  }

  std::function<void()> hook_;
  InterruptScope* outer_;
};

inline void interruption_point() { InterruptScope::poll(); }

}  // namespace maxsparse
