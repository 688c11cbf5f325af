// Calling plain C++ functions from Python:
//
//     module.def("product", unlocked<product>);
//
// Each argument is read by the from_python for its type, and the result goes through to_python. A
// topic adds overloads for its own records. pybind11 sees one signature for all these functions,
// where a signature each would add half to the time that the bindings take to compile.
#pragma once

#include <pybind11/stl.h>

#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"

namespace dspfast::bindings {

// Picks an overload, and lets a template find those that are declared after it.
template <class T>
struct As {};

template <class T>
decltype(auto) as(py::handle value) {
  return from_python(value, As<std::remove_cvref_t<T>>{});
}

template <class T>
decltype(auto) from_python(py::handle value, As<T>) {
  if constexpr (std::is_enum_v<T>) {
    return static_cast<T>(value.cast<int>());
  } else if constexpr (std::is_scalar_v<T> || std::is_base_of_v<py::handle, T> ||
                       std::is_same_v<T, std::string>) {
    return value.cast<T>();
  } else {
    return value.cast<T&>();  // an object of a py::class_
  }
}

template <class T>
std::span<T> from_python(py::handle array, As<std::span<T>>) {
  return span_of<T>(array);
}

template <class T>
std::vector<T> from_python(py::handle sequence, As<std::vector<T>>) {
  std::vector<T> items;
  for (const py::handle item : sequence) items.push_back(as<T>(item));
  return items;
}

inline Matrix from_python(py::handle array, As<Matrix>) { return rows_of(array); }
inline Rows from_python(py::handle array, As<Rows>) { return rows_of(array); }

// For these two, None gives no data.
inline Column from_python(py::handle array, As<Column>) {
  return array.is_none() ? Column{} : column_of(array);
}
inline double* from_python(py::handle array, As<double*>) {
  return array.is_none() ? nullptr : span_of<double>(array).data();
}

// Hears what share of some work is done. Like every callback it holds a handle, which can be copied
// without the lock.
using Report = std::function<void(double)>;

inline Report from_python(py::handle function, As<Report>) {
  return [function](double share) {
    const py::gil_scoped_acquire lock;
    function(share);
  };
}

// The array takes the vector over.
template <class T>
py::object array_from(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>& held = *owned.release();
  return py::array(std::ssize(held), held.data(), owner);
}

template <class T>
py::object to_python(T&& value, As<T>) {
  if constexpr (std::is_base_of_v<py::object, T>) {
    return std::forward<T>(value);
  } else {
    return py::cast(std::forward<T>(value));
  }
}

template <class T>
py::object to_python(std::vector<T> values, As<std::vector<T>>) {
  return array_from(std::move(values));
}

struct KeepsLock {};

// Calls `function` while a `Guard` lives. The arguments are read before, and outlive it.
template <class Guard, class Result, class... Parameters>
Result call(Result (*function)(Parameters...), const py::args& arguments) {
  if (arguments.size() != sizeof...(Parameters)) {
    throw py::type_error("a call reached the core with the wrong number of arguments");
  }
  const auto guarded = [function](Parameters... values) {
    [[maybe_unused]] const Guard guard;
    return function(std::forward<Parameters>(values)...);
  };
  return [&]<std::size_t... i>(std::index_sequence<i...>) {
    return guarded(as<Parameters>(arguments.begin()[i])...);
  }(std::index_sequence_for<Parameters...>{});
}

// For a function that handles Python objects, or has next to nothing to do.
template <auto function, class Guard = KeepsLock>
py::object locked(const py::args& arguments) {
  using Result = decltype(call<Guard>(function, arguments));
  if constexpr (std::is_void_v<Result>) {
    call<Guard>(function, arguments);
    return py::none();
  } else {
    return to_python(call<Guard>(function, arguments), As<Result>{});
  }
}

// Other Python threads run meanwhile.
template <auto function>
py::object unlocked(const py::args& arguments) {
  return locked<function, py::gil_scoped_release>(arguments);
}

// For a function whose result holds views of its arguments.
inline constexpr py::keep_alive<0, 1> kKeepsArguments;

// A class that `function` makes, and that keeps the arguments alive.
template <auto function>
auto bind_class(py::module_& module, const char* name) {
  const auto make = [](const py::args& arguments) { return call<KeepsLock>(function, arguments); };
  return py::class_<decltype(make({}))>(module, name).def(py::init(make), py::keep_alive<1, 2>());
}

}  // namespace dspfast::bindings
