// Views of per-name parameters. They own nothing; a stride of 0 gives every name the same value.
#pragma once

#include <cstddef>

namespace dspfast {

// One number a name.
struct Column {
  const double* data = nullptr;
  std::ptrdiff_t stride = 0;

  double operator[](std::size_t name) const {
    return data[static_cast<std::ptrdiff_t>(name) * stride];
  }
};

// `width` consecutive numbers a name.
struct Rows {
  const double* data = nullptr;
  std::ptrdiff_t stride = 0;
  std::size_t width = 0;

  const double* operator[](std::size_t name) const {
    return data + static_cast<std::ptrdiff_t>(name) * stride;
  }
};

}  // namespace dspfast
