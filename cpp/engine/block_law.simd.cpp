#include "engine/block_law.hpp"

#include "numerics/elementary.hpp"
#include "numerics/recurrence.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

DSPFAST_INLINE Mask is_finite(const Pack& value) { return abs(value) < kInfinity; }

// No coefficient after the first is negative, so only their own error can leave [0, 1].
DSPFAST_INLINE Pack in_unit_interval(const Pack& value) { return max(min(value, 1.0), 0.0); }

// k p[k] = sum_{j=1..terms} weight[j] p[k-j], for k = first .. last.
void extend(const Pack* weight, int terms, Pack* p, int first, int last) {
  run_recurrence(weight, terms, p, first, last,
                 [](int k, const Pack& sum) { return sum * (1.0 / k); });
}

// The recurrence for long tables and large counts, a run of orders at a time.
//
// exp(c_0) may underflow, so it starts from 1, and a power of two is moved into an exponent
// whenever the terms grow large. It also leaves out the later weights for as long as they cannot
// matter, which for a light tail makes its cost linear in the order.
class ScaledLaw {
 public:
  ScaledLaw(const Pack* weight, int order, Pack* p) : weight_(weight), order_(order), p_(p) {
    p[0] = 1.0;
    keep(kRun);
  }

  // Fills p[first .. last] over the scale, and returns last.
  int advance(int first) {
    if (first % (16 * kRun) == 1 && first > 1) checkpoint();
    if (any(top_ > kCeiling)) rescale(first - 1);
    const int last = first + kRun - 1 < order_ ? first + kRun - 1 : order_;
    while (true) {
      extend(weight_, terms_, p_, first, last);
      Pack least = p_[first];
      Pack top = top_;
      for (int k = first; k <= last; ++k) {
        least = min(least, p_[k]);
        top = max(top, p_[k]);
      }
      if (terms_ >= last || all(left_out_ * top_ <= (1e-17 * first) * least)) {
        top_ = top;
        return last;
      }
      keep(terms_ + terms_ / 4);
    }
  }

  // The product of the exponent with kLog2High is exact.
  [[nodiscard]] Pack log_scale() const {
    return (weight_[0] + exponent_ * kLog2High) + exponent_ * kLog2Low;
  }

  // Turns the terms into probabilities.
  void finish() {
    rescale(order_);
    const Pack scale = exp(weight_[0] + exponent_ * kLog2High) * exp(exponent_ * kLog2Low);
    for (int k = 0; k <= order_; ++k) p_[k] *= scale;
  }

 private:
  static constexpr int kRun = 16;
  // Leaves a run room to grow for means up to 1e13. Beyond that it overflows, and the lane fails.
  static constexpr double kCeiling = 0x1p300;

  void keep(int terms) {
    terms_ = terms < order_ ? terms : order_;
    left_out_ = 0.0;
    for (int j = order_; j > terms_; --j) left_out_ += weight_[j];
  }

  // Brings the largest term into [1, 2). Whatever underflows then is a probability below 1e-308.
  void rescale(int last) {
    const auto [power, exponent] = binade(top_);
    const Pack factor = select(is_finite(top_), 1.0 / power, kNaN);
    for (int k = 0; k <= last; ++k) p_[k] *= factor;
    top_ *= factor;
    exponent_ += exponent;
  }

  Pack top_ = 1.0;  // the largest term before the run
  Pack exponent_ = 0.0;
  Pack left_out_;  // the sum of the weights beyond terms_
  const Pack* weight_;
  int order_;
  int terms_ = 0;
  Pack* p_;
};

// Turns c_j into j c_j.
DSPFAST_INLINE void weigh(Pack* c, int order) {
  for (int k = 2; k <= order; ++k) c[k] *= k;
}

void scaled_probabilities(const Pack* weight, int order, Pack* p) {
  ScaledLaw law(weight, order, p);
  for (int k = 0; k < order;) k = law.advance(k + 1);
  law.finish();
}

// Fills p[0 .. order] and turns c into the weights.
void probabilities(Pack* c, int order, Pack* p) {
  constexpr int kHighestPlainOrder = 32;    // below it, leaving weights out saves nothing
  constexpr double kLowestPlainLog = -600;  // exp(c_0) is still far from underflow
  weigh(c, order);
  if (order > kHighestPlainOrder || any(c[0] < kLowestPlainLog))
    return scaled_probabilities(c, order, p);
  p[0] = exp(c[0]);
  extend(c, order, p, 1, order);
}

Mask survival(Pack* c, int order, Pack* p, Pack* table) {
  probabilities(c, order, p);
  Pack sum = 0.0;
  for (int k = 0; k <= order; ++k) table[k] = in_unit_interval(sum += p[k]);
  return is_finite(sum);
}

// P(N > order), in the lanes `wanted`, as a sum of positive terms. Either a jump of more than
// `order` events occurs, or smaller ones add up to that many. The second is the recurrence carried
// on without the later coefficients, and it falls faster than any geometric series however heavy
// the model's tail is. NaN where `room` terms were too few.
Pack upper_tail(const Pack* weight, int order, const Mask& wanted, Pack* p, int room) {
  constexpr int kTermsPerCheck = 4;
  Pack mean = 0.0;
  for (int j = 1; j <= order; ++j) mean += weight[j];

  Pack sum = decay(weight[order + 1]).lost;
  Mask unfinished = wanted;
  for (int k = order + 1; k + kTermsPerCheck <= room && any(unfinished);) {
    if (order > 256 && k % 256 < kTermsPerCheck) checkpoint();
    extend(weight, order, p, k, k + kTermsPerCheck - 1);
    for (int i = 0; i < kTermsPerCheck; ++i, ++k) sum += p[k];
    // Summing the recurrence from k on bounds what is left by bound / (k - mean). The share of the
    // newest probability in that bound is often enough to show that it is too large.
    const Pack allowed = 1e-12 * sum * (k - mean);
    const bool is_last_check = k + kTermsPerCheck > room;
    if (!is_last_check && any(wanted && mean * p[k - 1] > allowed)) continue;
    Pack recent = 0.0;
    Pack bound = 0.0;
    for (int j = 1; j <= order; ++j) bound += weight[j] * (recent += p[k - j]);
    unfinished = wanted && bound > allowed;
  }
  return select(unfinished, kNaN, sum);
}

Mask default_probability(const BlockTask& task, Pack* c, Pack* p, Pack* table) {
  const int order = task.order;
  table[0] = decay(-c[0]).lost;
  if (order == 0) return is_finite(table[0]);

  probabilities(c, order, p);
  Pack tail = table[0];
  for (int k = 1; k <= order; ++k) tail -= p[k];
  const Pack growth = max(c[0] * -kDifferencePerHazard, 1.0);
  const Mask cancels = abs(tail) < min(task.smallest_difference * growth, 0.5) * table[0];
  if (any(cancels)) {
    const int room = block_work_size(task.quantity, order);
    tail = select(cancels, upper_tail(c, order, cancels, p, room), tail);
  }
  const Mask trusted = is_finite(tail);
  for (int k = order; k >= 1; tail += p[k--]) table[k] = max(min(tail, table[0]), 0.0);
  return trusted;
}

// tau_{k+1} falls at T when the count stands at k - j and more than j events come at once.
Mask density(Pack* c, const Pack* rates, int order, Pack* p, Pack* table) {
  probabilities(c, order, p);
  for (int k = 0; k <= order; ++k) {
    Pack sum = 0.0;
    for (int j = 0; j <= k; ++j) sum += rates[j] * p[k - j];
    table[k] = non_negative(sum);
  }
  return is_finite(table[order]);
}

Mask pmf(Pack* c, int order, Pack* table) {
  probabilities(c, order, table);
  const Mask trusted = is_finite(table[order]);
  for (int k = 0; k <= order; ++k) table[k] = in_unit_interval(table[k]);
  return trusted;
}

Mask logpmf(Pack* c, int order, Pack* p, Pack* table) {
  weigh(c, order);
  table[0] = c[0];
  Mask trusted = is_finite(c[0]);
  ScaledLaw law(c, order, p);
  for (int k = 1; k <= order;) {
    const int last = law.advance(k);
    for (const Pack log_scale = law.log_scale(); k <= last; ++k) {
      trusted = trusted && p[k] > kSmallestTrusted && is_finite(p[k]);
      table[k] = min(log(p[k]) + log_scale, 0.0);
    }
  }
  return trusted;
}

Mask cumulants(const Pack* c, int order, Pack* table) {
  table[0] = c[0];
  Mask trusted = is_finite(c[0]);
  double factorial = 1;
  for (int k = 1; k <= order; ++k) {
    table[k] = c[k] * (factorial *= k);
    trusted = trusted && abs(c[k]) > kSmallestTrusted && is_finite(table[k]);
  }
  return trusted;
}

}  // namespace

std::uint32_t block_law(const BlockTask& task) {
  Pack* c = packs(task.c);
  Pack* p = packs(task.work);
  Pack* table = packs(task.table);
  switch (task.quantity) {
    case Quantity::survival:
      return bits(!survival(c, task.order, p, table));
    case Quantity::default_probability:
      return bits(!default_probability(task, c, p, table));
    case Quantity::density:
      return bits(!density(c, packs(task.rates), task.order, p, table));
    case Quantity::pmf:
      return bits(!pmf(c, task.order, table));
    case Quantity::logpmf:
      return bits(!logpmf(c, task.order, p, table));
    case Quantity::cumulants:
      return bits(!cumulants(c, task.order, table));
    case Quantity::moments:
      break;
  }
  return ~std::uint32_t{0};
}

}  // namespace dspfast::DSPFAST_ISA
