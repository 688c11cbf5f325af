// Views of NumPy arrays. Nothing is copied or converted: the Python layer passes float64, and a
// binding that stores a view must keep its array alive with py::keep_alive.
#pragma once

#include <pybind11/numpy.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>

#include "numerics/column.hpp"
#include "numerics/steps.hpp"

namespace dspfast::bindings {

namespace py = pybind11;

template <class T>
void require_array(const py::array& array, py::ssize_t dimensions) {
  if (array.ndim() != dimensions || !py::isinstance<py::array_t<T>>(array)) {
    throw std::invalid_argument("an array reached the core with the wrong type or shape");
  }
  if (array.size() > 0 && reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T) != 0) {
    throw std::invalid_argument("an array reached the core at an unaligned address");
  }
}

inline void require_contiguous(bool holds) {
  if (!holds) throw std::invalid_argument("an array reached the core with the wrong strides");
}

inline std::ptrdiff_t stride_of(const py::array& array, py::ssize_t axis) {
  return array.strides(axis) / array.itemsize();
}

// A contiguous array of one dimension.
template <class T = double>
std::span<const T> span_of(const py::array& array) {
  require_array<T>(array, 1);
  require_contiguous(array.size() <= 1 || stride_of(array, 0) == 1);
  return {static_cast<const T*>(array.data()), static_cast<std::size_t>(array.size())};
}

// Shape (names,), with any stride.
inline Column column_of(const py::array& array) {
  require_array<double>(array, 1);
  return {static_cast<const double*>(array.data()), stride_of(array, 0)};
}

// Shape (names, width), with contiguous rows.
inline Rows rows_of(const py::array& array) {
  require_array<double>(array, 2);
  require_contiguous(array.size() == 0 || array.shape(1) == 1 || stride_of(array, 1) == 1);
  return {static_cast<const double*>(array.data()), stride_of(array, 0),
          static_cast<std::size_t>(array.shape(1))};
}

inline Steps steps_of(const py::array& breaks, const py::array& values) {
  const Steps steps{span_of(breaks), rows_of(values)};
  if (steps.values.width != steps.breaks.size() + 1) {
    throw std::invalid_argument("a step function needs one value more than it has breaks");
  }
  return steps;
}

// The storage of a contiguous, writable float64 array of any shape.
inline std::span<double> output_of(py::array& array) {
  require_array<double>(array, array.ndim());
  require_contiguous(py::isinstance<py::array_t<double, py::array::c_style>>(array));
  return {static_cast<double*>(array.mutable_data()), static_cast<std::size_t>(array.size())};
}

}  // namespace dspfast::bindings
