// Argument checks. A message names the argument, what is allowed and the value given.
#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <type_traits>

#include "maxsparse/core/types.hpp"

namespace maxsparse {

/// A piece of a message, of any printable type. The stream code is then compiled once, rather than
/// into every function that checks an argument.
class MessagePart {
 public:
  MessagePart(const char* text)
      : value_(text),
        print_([](std::ostream& out, const void* own) { out << static_cast<const char*>(own); }) {}
  template <class Value, std::enable_if_t<!std::is_array_v<Value>, int> = 0>
  MessagePart(const Value& value)
      : value_(&value),
        print_([](std::ostream& out, const void* own) { out << *static_cast<const Value*>(own); }) {
  }

  [[noreturn]] MAXSPARSE_RARE static void throw_all(std::initializer_list<MessagePart> parts) {
    std::ostringstream message;
    for (const MessagePart& part : parts) part.print_(message, part.value_);
    throw std::invalid_argument(message.str());
  }

 private:
  const void* value_;
  void (*print_)(std::ostream&, const void*);
};

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  MessagePart::throw_all({MessagePart(parts)...});
}

template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) MessagePart::throw_all({MessagePart(parts)...});
}

inline void require_finite(const char* name, const ConstVectorRef& values) {
  // 0·v is NaN exactly when v is not finite, and the sum vectorises.
  if ((values * 0.0).sum() == 0) return;
  for (Index n = 0; n < values.size(); ++n) {
    require(std::isfinite(values[n]), name, " must be finite, got ", values[n], " at index ", n);
  }
}

inline void require_positive(const char* name, double value) {
  require(value > 0 && value < infinity, name, " must be positive and finite, got ", value);
}

inline void require_non_negative(const char* name, double value) {
  require(value >= 0 && value < infinity, name, " must be non-negative and finite, got ", value);
}

}  // namespace maxsparse
