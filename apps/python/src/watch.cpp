#include "watch.hpp"

namespace conetrace::python {

LoadOptions Watch::load_options(int highest_mode) {
  const auto call = [this](const char* method) {
    return [this, method](std::string_view text) {
      const nb::gil_scoped_acquire held;
      show_.attr(method)(to_text(text));
    };
  };
  return {.highest_mode = highest_mode,
          .progress = [this](std::string_view stage) { look_in([&] { return stage; }); },
          .note = call("note"),
          .warning = call("warn")};
}

Observer Watch::observer() {
  return [this](const Progress& now) {
    if (error_) return false;
    try {
      look_in([&] { return to_string(now); });
    } catch (nb::python_error& error) {
      error_.emplace(std::move(error));
    }
    return !error_;
  };
}

nb::object Watch::error() const {
  return error_ ? nb::borrow(error_->value()) : nb::none();
}

void Watch::report(std::string_view text) {
  const nb::gil_scoped_acquire held;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
  show_(to_text(text));
  next_ = std::chrono::steady_clock::now() + interval;
}

}  // namespace conetrace::python
