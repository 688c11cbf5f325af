#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numerics/lanes.hpp"

namespace dspfast {

// The coefficients p_0, p_1, ... of exp(c_0 + c_1 z + ... + c_m z^m), one at a time, by
//
//     k p_k = sum_j j c_j p_{k-j}.
//
// exp(c_0) underflows once about 745 events are expected. So the recurrence starts from 1, and a
// power of two is moved into a separate scale whenever the terms grow large.
class ScaledRecursion {
 public:
  // Starts again, at p_0.
  void start(std::span<const Wide> c);

  // Moves on to the next k.
  void advance();

  // p_k.
  [[nodiscard]] Wide value() const { return terms_.back() * scale_; }

  // log p_k.
  [[nodiscard]] double log_value() const;

  // False if p_k is so far below the terms before it that underflow may have touched it.
  [[nodiscard]] bool in_range() const;

  // An upper bound on p_{k+1} + p_{k+2} + ... when no c_j is negative; infinite until k passes the
  // mean. It costs about as much as a few calls of advance().
  [[nodiscard]] Wide remainder_bound() const;

 private:
  [[nodiscard]] std::size_t reach() const;
  void rescale();

  std::vector<double> weights_;  // j c_j for j = m, ..., 1, less any leading zeros
  std::vector<double> terms_;    // p_0 .. p_k over the scale
  std::size_t first_ = 0;        // the terms before this one have underflowed to 0
  double mean_ = 0;
  double ceiling_ = 0;
  Wide log_scale_ = 0;
  Wide scale_ = 1;
};

}  // namespace dspfast
