#include "engine/block_law.hpp"

#include "numerics/elementary.hpp"
#include "numerics/recurrence.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

DSPFAST_INLINE Mask is_finite(const Pack& value) { return abs(value) < kInfinity; }

// No coefficient after the first is negative, so only their own error can leave [0, 1].
DSPFAST_INLINE Pack in_unit_interval(const Pack& value) { return max(min(value, 1.0), 0.0); }

// k p[k] = sum_{j=1..terms} weight[j] p[k-j], for k = first .. last.
DSPFAST_INLINE void extend(const Pack* weight, int terms, Pack* p, int first, int last) {
  run_recurrence(weight, terms, p, first, last,
                 [](int k, const Pack& sum) { return sum * (1.0 / k); });
}

// Fills p[0 .. order] and turns c_j into the weights j c_j.
DSPFAST_INLINE void probabilities(Pack* c, int order, Pack* p) {
  p[0] = exp(c[0]);
  for (int k = 2; k <= order; ++k) c[k] *= k;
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
  const Mask cancels = abs(tail) < task.smallest_difference * table[0];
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

Mask logpmf(Pack* c, int order, Pack* table) {
  Mask trusted = pmf(c, order, table);
  table[0] = c[0];
  for (int k = 1; k <= order; ++k) {
    trusted = trusted && table[k] > kSmallestTrusted;
    table[k] = log(table[k]);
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
  const std::uint32_t too_large = bits(!(c[0] > -kLargestPlainHazard));
  switch (task.quantity) {
    case Quantity::survival:
      return too_large | bits(!survival(c, task.order, p, table));
    case Quantity::default_probability:
      return too_large | bits(!default_probability(task, c, p, table));
    case Quantity::density:
      return too_large | bits(!density(c, packs(task.rates), task.order, p, table));
    case Quantity::pmf:
      return too_large | bits(!pmf(c, task.order, table));
    case Quantity::logpmf:
      return too_large | bits(!logpmf(c, task.order, table));
    case Quantity::cumulants:
      return bits(!cumulants(c, task.order, table));
    case Quantity::moments:
      break;
  }
  return ~std::uint32_t{0};
}

}  // namespace dspfast::DSPFAST_ISA
