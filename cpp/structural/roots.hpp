// The solutions w of psi(w) = q, for Im q > 0.
//
// Those below the real axis are the poles of the Wiener-Hopf factor of the minimum, and those above
// it are the poles of the factor of the maximum. For Re q > 0 they lie left and right of the
// imaginary axis, but unlike that rule this one also holds for Re q < 0.
#pragma once

#include <array>
#include <cstddef>

#include "structural/process.hpp"

namespace dspfast::structural {

struct Root {
  Complex w;
  Complex slope;  // dw / dq
};

class RootList {
 public:
  void add(const Root& root) {
    inverses_[size_] = inverse(root.w);
    roots_[size_++] = root;
  }

  [[nodiscard]] const Root* begin() const { return roots_.data(); }
  [[nodiscard]] const Root* end() const { return roots_.data() + size_; }

  // The product of 1 - w / root.
  [[nodiscard]] Complex polynomial(Complex w) const {
    Complex product = 1;
    for (std::size_t i = 0; i < size_; ++i) product *= (roots_[i].w - w) * inverses_[i];
    return product;
  }

 private:
  std::array<Root, 2> roots_{};
  std::array<Complex, 2> inverses_{};
  std::size_t size_ = 0;
};

struct Roots {
  RootList down, up;
};

// A root that cannot be found is NaN. One beyond 1e60 is left out.
Roots roots_of(const Process& process, Complex q);

}  // namespace dspfast::structural
