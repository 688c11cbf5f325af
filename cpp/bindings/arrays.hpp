// Views of NumPy arrays. Nothing is copied or converted: the Python layer passes float64, and a
// binding that stores a view must keep its array alive with py::keep_alive.
#pragma once

#include <pybind11/numpy.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <type_traits>

#include "numerics/column.hpp"
#include "numerics/steps.hpp"

namespace dspfast::bindings {

namespace py = pybind11;

using Floats = std::span<const double>;
using Integers = std::span<const std::int64_t>;

// Rows, and how many there are.
struct Matrix : Rows {
  std::size_t size = 0;
};

// `dimensions` = 0 allows any number.
template <class T>
py::array checked_array(py::handle value, py::ssize_t dimensions) {
  auto array = py::reinterpret_borrow<py::array>(value);
  if (!py::isinstance<py::array_t<T>>(value) || (dimensions > 0 && array.ndim() != dimensions)) {
    throw std::invalid_argument("an array reached the core with the wrong type or shape");
  }
  if (array.size() > 0 && reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T) != 0) {
    throw std::invalid_argument("an array reached the core at an unaligned address");
  }
  return array;
}

inline void require_contiguous(bool holds) {
  if (!holds) throw std::invalid_argument("an array reached the core with the wrong strides");
}

inline std::ptrdiff_t stride_of(const py::array& array, py::ssize_t axis) {
  return array.strides(axis) / array.itemsize();
}

// A contiguous array: of one dimension if T is const, and else a writable one of any shape.
template <class T = const double>
std::span<T> span_of(py::handle value) {
  using Entry = std::remove_const_t<T>;
  py::array array = checked_array<Entry>(value, std::is_const_v<T> ? 1 : 0);
  require_contiguous(py::isinstance<py::array_t<Entry, py::array::c_style>>(array));
  const auto size = static_cast<std::size_t>(array.size());
  if constexpr (std::is_const_v<T>) return {static_cast<T*>(array.data()), size};
  return {static_cast<T*>(array.mutable_data()), size};
}

// Shape (names,), with any stride.
inline Column column_of(py::handle value) {
  const py::array array = checked_array<double>(value, 1);
  return {static_cast<const double*>(array.data()), stride_of(array, 0)};
}

// Shape (names, width), with contiguous rows.
inline Matrix rows_of(py::handle value) {
  const py::array array = checked_array<double>(value, 2);
  require_contiguous(array.size() == 0 || array.shape(1) == 1 || stride_of(array, 1) == 1);
  return {{static_cast<const double*>(array.data()), stride_of(array, 0),
           static_cast<std::size_t>(array.shape(1))},
          static_cast<std::size_t>(array.shape(0))};
}

// A callback gets arrays of its own, which it may keep or change.
inline py::array copy_of(Floats values) { return py::array(std::ssize(values), values.data()); }

inline Steps steps_of(Floats breaks, Rows values) {
  if (values.width != breaks.size() + 1) {
    throw std::invalid_argument("a step function needs one value more than it has breaks");
  }
  return {breaks, values};
}

}  // namespace dspfast::bindings
