#include "engine/scaled_recursion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "engine/quantity.hpp"
#include "numerics/dot.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {

void ScaledRecursion::start(std::span<const Wide> c) {
  weights_.clear();
  mean_ = 0;
  for (std::size_t j = c.size() - 1; j >= 1; --j) {
    const auto weight = static_cast<double>(c[j] * static_cast<double>(j));
    if (weight != 0 || !weights_.empty()) weights_.push_back(weight);
    mean_ += std::abs(weight);
  }
  // One step multiplies the largest term by at most the mean, so this leaves no room to overflow.
  ceiling_ = 1e300 / (1 + mean_);
  terms_.assign(1, 1.0);
  first_ = 0;
  log_scale_ = c[0];
  scale_ = exp(log_scale_);
}

// How many terms the next step uses.
std::size_t ScaledRecursion::reach() const {
  return std::min(weights_.size(), terms_.size() - first_);
}

void ScaledRecursion::advance() {
  const std::size_t k = terms_.size();
  if (k % 256 == 0) checkpoint();
  const std::size_t size = reach();
  const double sum = DSPFAST_KERNEL(dot)(weights_.data() + (weights_.size() - size),
                                         terms_.data() + (k - size), size);
  terms_.push_back(sum / static_cast<double>(k));
  if (std::abs(terms_.back()) > ceiling_ && std::isfinite(sum)) rescale();
}

void ScaledRecursion::rescale() {
  const int shift = std::ilogb(terms_.back());
  const double factor = std::ldexp(1.0, -shift);
  for (std::size_t i = first_; i < terms_.size(); ++i) terms_[i] *= factor;
  while (terms_[first_] == 0) ++first_;
  log_scale_ -= log(Wide{factor});
  scale_ = exp(log_scale_);
}

double ScaledRecursion::log_value() const {
  return static_cast<double>(std::log(terms_.back()) + log_scale_);
}

bool ScaledRecursion::in_range() const { return terms_.back() > kSmallestTrusted; }

// Summing the recurrence over all later k gives (k + 1 - mean) remainder <= sum_j j c_j recent_j,
// where recent_j is the sum of the last j terms.
Wide ScaledRecursion::remainder_bound() const {
  const double margin = static_cast<double>(terms_.size()) - mean_;
  if (margin <= 0) return std::numeric_limits<double>::infinity();
  double recent = 0;
  double bound = 0;
  for (std::size_t j = 1, size = reach(); j <= weights_.size(); ++j) {
    if (j <= size) recent += terms_[terms_.size() - j] / margin;
    bound += weights_[weights_.size() - j] * recent;
  }
  return bound * scale_;
}

}  // namespace dspfast
