#include "portfolio/series.hpp"

#include <algorithm>
#include <numeric>

#include "engine/scaled_recursion.hpp"
#include "portfolio/series_kernels.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// Multiplies one series after another by a fixed one, from its first non-zero term on.
class Multiplier {
 public:
  explicit Multiplier(std::span<const double> series) {
    for (std::size_t power = 0; power < series.size(); ++power) {
      if (series[power] == 0) continue;
      weights_.push_back(series[power]);
      powers_.push_back(power);
    }
    rows_.resize(powers_.size());
  }

  [[nodiscard]] bool is_zero() const { return powers_.empty(); }
  [[nodiscard]] std::size_t lowest_power() const { return powers_.front(); }

  // The product over z^lowest_power(). It is valid until the next call, which may take it as input.
  std::span<const double> times(std::span<const double> other) {
    constexpr std::size_t kStretch = 16 * kSumPadding;
    const std::size_t spread = powers_.back() - lowest_power();
    const std::size_t size = other.size() + spread;
    padded_.assign(kStretch, 0);
    padded_.insert(padded_.end(), other.begin(), other.end());
    padded_.resize(other.size() + 2 * kStretch);
    result_.resize(size + kSumPadding);

    // Only the terms from `first` to `last` reach the stretch of the result in hand.
    std::size_t first = 0;
    std::size_t last = 0;
    const auto shift = [&](std::size_t term) { return powers_[term] - lowest_power(); };
    for (std::size_t start = 0; start < size; start += kStretch) {
      while (last < powers_.size() && shift(last) < start + kStretch) ++last;
      while (first < last && shift(first) + other.size() <= start) ++first;
      for (std::size_t j = first; j < last; ++j) rows_[j] = &padded_[kStretch + start - shift(j)];
      DSPFAST_KERNEL(weighted_sum)(weights_.data() + first, rows_.data() + first, last - first,
                                   std::min(kStretch, size - start), &result_[start]);
      if (start == 0 || last - first > 64) checkpoint();
    }
    return std::span(result_).first(size);
  }

 private:
  std::vector<double> weights_, padded_, result_;
  std::vector<std::size_t> powers_;
  std::vector<const double*> rows_;
};

}  // namespace

std::vector<double> product(std::span<const double> dense, std::span<const double> sparse) {
  if (dense.empty() || sparse.empty()) return {};
  std::vector<double> result(dense.size() + sparse.size() - 1);
  Multiplier multiplier(sparse);
  if (!multiplier.is_zero()) {
    std::ranges::copy(multiplier.times(dense), &result[multiplier.lowest_power()]);
  }
  return result;
}

std::vector<double> composition(std::span<const double> outer, std::span<const double> inner,
                                std::size_t size, double negligible) {
  std::vector<double> still_to_come(outer.size());
  std::partial_sum(outer.rbegin(), outer.rend(), still_to_come.rbegin());
  std::vector<double> result(size);
  Multiplier multiplier(inner);
  const double one = 1;
  std::span<const double> power(&one, 1);  // inner^k over z^start
  std::size_t start = 0;
  for (std::size_t k = 0; k < outer.size() && start < size; ++k) {
    power = power.first(std::min(power.size(), size - start));
    const auto is_small = [&](double term) { return term * still_to_come[k] < negligible; };
    while (!power.empty() && is_small(power.back())) power = power.first(power.size() - 1);
    for (; !power.empty() && is_small(power.front()); ++start) power = power.subspan(1);
    for (std::size_t i = 0; i < power.size(); ++i) result[start + i] += outer[k] * power[i];
    if (power.empty() || multiplier.is_zero()) break;
    power = multiplier.times(power);
    start += multiplier.lowest_power();
  }
  return result;
}

std::vector<double> compound_poisson(std::span<const double> rates, std::size_t size,
                                     double mass_left) {
  constexpr std::size_t kTermsPerCheck = 512;
  // c_0 is minus the sum of the very numbers that the recursion uses, so the law has mass 1 even
  // when so many jumps are expected that a rounding error in c_0 would exceed `mass_left`.
  std::vector<Wide> c(std::max<std::size_t>(rates.size(), 1));
  for (std::size_t j = rates.size(); j-- > 1;) {
    c[j] = Wide{rates[j] * static_cast<double>(j)} / static_cast<Wide>(j);
    c[0] -= c[j];
  }
  ScaledRecursion recursion;
  recursion.start(c);
  std::vector<double> pmf{static_cast<double>(recursion.value())};
  while (pmf.size() < size) {
    if (pmf.size() % kTermsPerCheck == 0 && recursion.remainder_bound() < mass_left) break;
    recursion.advance();
    pmf.push_back(static_cast<double>(recursion.value()));
  }
  return pmf;
}

std::vector<std::complex<double>> evaluate_near_one(std::span<const double> coefficients,
                                                    std::span<const std::complex<double>> offsets,
                                                    std::span<const double> terms, int threads) {
  constexpr std::size_t kBlocksPerTask = 16;
  constexpr std::size_t kTermsPerCheck = 1'000'000;
  std::vector<std::complex<double>> values(offsets.size());
  const std::size_t blocks = (offsets.size() + kLanes - 1) / kLanes;
  threads = useful_threads(threads, 0.4 * std::reduce(terms.begin(), terms.end()));
  for_each_task({blocks, kBlocksPerTask}, threads, [&](std::size_t block) {
    const std::size_t first = block * kLanes;
    const std::size_t lanes = std::min<std::size_t>(kLanes, offsets.size() - first);
    ComplexLanes offset{};
    ComplexLanes value{};
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      offset.real.lane[lane] = offsets[first + lane].real();
      offset.imaginary.lane[lane] = offsets[first + lane].imag();
    }
    const auto most = static_cast<std::size_t>(std::ranges::max(terms.subspan(first, lanes)));
    for (std::size_t left = std::min(most, coefficients.size()); left > 0;) {
      const std::size_t count = std::min(left, kTermsPerCheck);
      left -= count;
      DSPFAST_KERNEL(horner_near_one)(&coefficients[left], count, offset, value);
      if (left > 0) checkpoint();
    }
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      values[first + lane] = {value.real.lane[lane], value.imaginary.lane[lane]};
    }
  });
  return values;
}

void sweep_noise(std::span<double> pmf) {
  if (pmf.empty()) return;
  const double noise = 4 * std::max(-std::ranges::min(pmf), 0.0);
  constexpr double kMostCarried = 1e-15;  // so that a long, thin tail is not swept away
  double carried = 0;
  for (double& probability : pmf) {
    carried += probability;
    probability = carried > (probability > noise ? 0 : kMostCarried) ? carried : 0;
    carried -= probability;
  }
}

}  // namespace dspfast
