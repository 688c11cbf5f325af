// Working storage for *.simd.cpp files, which may not use standard containers.
#pragma once

#include <cstddef>
#include <new>

#include "numerics/lanes.hpp"

namespace dspfast::DSPFAST_ISA {

// An uninitialised array that only grows, so that a loop over names soon stops allocating.
template <class Real>
class Scratch {
 public:
  Scratch() = default;
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { ::operator delete(data_, kAlignment); }

  // Room for `size` values. What the array held before may be lost.
  Real* reserve(int size) {
    if (size > capacity_) {
      void* larger = ::operator new(sizeof(Real) * static_cast<std::size_t>(size), kAlignment);
      ::operator delete(data_, kAlignment);
      data_ = static_cast<Real*>(larger);
      capacity_ = size;
    }
    return data_;
  }

  [[nodiscard]] Real* data() const { return data_; }

 private:
  static constexpr std::align_val_t kAlignment{alignof(Lanes)};

  Real* data_ = nullptr;
  int capacity_ = 0;
};

}  // namespace dspfast::DSPFAST_ISA
