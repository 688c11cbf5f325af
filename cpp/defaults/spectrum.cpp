#include "defaults/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/interrupt.hpp"

namespace dspfast::defaults {
namespace {

// Calls visit(index, power of z, coefficient) for the terms of a run's series of log(1 + r c).
template <class Visit>
void for_each_coefficient(const OddsSeries& series, int powers, const Visit& visit) {
  const bool split = is_split(series.run.kind);
  const auto units = static_cast<std::ptrdiff_t>(series.run.units);
  int index = 0;
  for (int m = 1; m <= powers; ++m) {
    double coefficient = (m % 2 == 1 ? 1.0 : -1.0) / m;
    for (int j = 0; j <= (split ? m : 0); ++j) {
      visit(index++, series.about_default ? -m * units : m * units + j, coefficient);
      coefficient = coefficient * (m - j) / (j + 1);
    }
  }
}

bool is_as_good_as_lost(double survival, double lost) { return survival <= kLargestOdds * lost; }

int lane_of(std::size_t index) { return static_cast<int>(index % kLanes); }

}  // namespace

void Spectrum::compute(const Independent& names, const Circle& circle, double tolerance) {
  names_ = &names;
  circle_ = &circle;
  shift_ = 0;
  taken_.clear();
  awkward_.clear();
  series_.assign(circle.size(), 0);
  const Sector& sector = *names.sector;
  const double negligible = std::max(tolerance / sector.size(), kSmallestTerm);
  for (std::size_t i = 0; i < sector.runs().size(); ++i) {
    const NameRun& run = sector.runs()[i];
    const ChanceLanes* chances = &names.chances[sector.first_block(run)];
    add_series({run, chances, false, negligible});
    // Up to this chance of default, the odds are surely small enough.
    const double safe = (run.kind == NameKind::split ? kLargestSplitOdds : kLargestOdds) * 0.6;
    if (!is_pool(run.kind) && names.moments[i].likeliest > safe && sort_out(run, chances)) {
      add_series({run, chances, true, negligible});
    }
  }
  transform_change(values_);
  keep_frequencies(tolerance);
  const auto multiply = DSPFAST_KERNEL(multiply_change);
  for_each_awkward([&](const Awkward&) { multiply(frequencies_.size(), frequencies_.data()); });
}

// Finds the names that the series about survival leaves. Says if that about default takes any.
bool Spectrum::sort_out(const NameRun& run, const ChanceLanes* chances) {
  const bool split = run.kind == NameKind::split;
  const std::size_t first = names_->sector->first_block(run) * kLanes;
  const std::size_t shift = shift_;
  for (std::size_t i = 0; i < run.blocks * kLanes; ++i) {
    const double survival = chances[i / kLanes].survival[lane_of(i)];
    const double lost = chances[i / kLanes].default_probability[lane_of(i)];
    if (lost <= (split ? kLargestSplitOdds : kLargestOdds) * survival) continue;
    if (!split && is_as_good_as_lost(survival, lost)) {
      shift_ += run.units;
    } else {
      const double high = lost * run.names[i / kLanes].fraction[lane_of(i)];
      awkward_.push_back({first + i, run.units, survival, lost - high, high});
    }
  }
  return shift_ > shift;
}

void Spectrum::add_series(const OddsSeries& series) {
  double sums[kMostTerms];
  const int powers = DSPFAST_KERNEL(sum_odds)(series, sums);
  for_each_coefficient(series, powers, [&](int index, std::ptrdiff_t power, double coefficient) {
    series_[circle_->wrap(static_cast<std::size_t>(power))] += coefficient * sums[index];
  });
  taken_.push_back({series, powers});
}

// f(z) - f(1) for the series in hand. f(1) may be a million, and the values that matter are near
// z = 1, where the difference is small. As z - 1 times the transform of tail sums, nothing cancels.
void Spectrum::transform_change(std::vector<Complex>& values) {
  const std::size_t half = circle_->size() / 2;
  double sum = 0;
  for (std::size_t j = half; j-- > 0;) sum += std::exchange(series_[j], sum);
  sum = 0;
  for (std::size_t j = half; j < 2 * half; ++j) series_[j] = sum -= series_[j];  // negative powers
  circle_->forward(series_, values);
  for (std::size_t k = 0; k <= half; ++k) values[k] *= circle_->change(k);
}

// With p_a the chance that a name costs a, the logarithm of the size of its transform is at most
// the sum over pairs of p_a p_b Re(z^(a - b) - 1).
void Spectrum::keep_frequencies(double tolerance) {
  if (!awkward_.empty()) {
    std::ranges::fill(series_, 0.0);
    for (const Awkward& name : awkward_) {
      series_[circle_->wrap(name.units)] += name.survival * name.low;
      series_[circle_->wrap(name.units + 1)] += name.survival * name.high;
      series_[1] += name.low * name.high;
    }
    transform_change(spare_);
  }
  // By Parseval's identity, the values below this change the law by less than the tolerance.
  const double least = std::log(tolerance / std::sqrt(static_cast<double>(circle_->size())));
  kept_.clear();
  for (std::size_t k = 0; k < values_.size(); ++k) {
    if (values_[k].real() + (awkward_.empty() ? 0 : spare_[k].real()) > least) kept_.push_back(k);
  }
  frequencies_.assign((kept_.size() + kLanes - 1) / kLanes, {});
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    const Complex value = std::exp(values_[kept_[i]]);
    frequencies_[i / kLanes].real[lane_of(i)] = value.real();
    frequencies_[i / kLanes].imaginary[lane_of(i)] = value.imag();
  }
}

// Sets each awkward name's change at the kept frequencies, and visits it.
template <class Visit>
void Spectrum::for_each_awkward(const Visit& visit) {
  const auto change = DSPFAST_KERNEL(set_change);
  for (std::size_t n = 0; n < awkward_.size(); ++n) {
    const Awkward& name = awkward_[n];
    if (n == 0 || name.units != awkward_[n - 1].units) {
      checkpoint();
      for (std::size_t i = 0; i < kept_.size(); ++i) {
        const Complex low = circle_->change(kept_[i] * name.units);
        const Complex high = circle_->change(kept_[i] * (name.units + 1));
        FrequencyLanes& block = frequencies_[i / kLanes];
        block.low_real[lane_of(i)] = low.real();
        block.low_imaginary[lane_of(i)] = low.imag();
        block.high_real[lane_of(i)] = high.real();
        block.high_imaginary[lane_of(i)] = high.imag();
      }
    }
    change(name.low, name.high, frequencies_.size(), frequencies_.data());
    visit(name);
  }
}

// The transform at all frequencies.
void Spectrum::spread(std::vector<Complex>& values) const {
  std::ranges::fill(values, 0.0);
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    const FrequencyLanes& block = frequencies_[i / kLanes];
    values[kept_[i]] = {block.real[lane_of(i)], block.imaginary[lane_of(i)]};
  }
}

void Spectrum::invert(std::size_t start, std::span<double> pmf) {
  spread(values_);
  circle_->inverse(values_, series_);
  for (std::size_t j = 0; j < pmf.size(); ++j) pmf[j] = series_[circle_->wrap(start + j - shift_)];
}

// The transform of a name's E[own loss; loss = j] is the book's times z d/dz of the logarithm of
// its own. So each term z^d of its series asks for d times E[weight(loss + d)].
void Spectrum::weigh(std::size_t start, std::span<const double> weight, std::span<double> out) {
  std::ranges::fill(series_, 0.0);
  for (std::size_t j = 0; j < weight.size(); ++j) {
    series_[circle_->wrap(start + j - shift_)] = weight[j];
  }
  circle_->forward(series_, spare_);
  const std::size_t half = circle_->size() / 2;
  spread(values_);
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    const std::size_t k = kept_[i];
    values_[k] = std::conj(values_[k]) * spare_[k];
    // All frequencies but two also stand for their mirror images.
    const double share = (k == 0 || k == half ? 0.5 : 1) / static_cast<double>(half);
    frequencies_[i / kLanes].real[lane_of(i)] = share * values_[k].real();
    frequencies_[i / kLanes].imaginary[lane_of(i)] = -share * values_[k].imag();
  }
  circle_->inverse(values_, series_);

  std::ranges::fill(out, 0.0);
  for (const auto& [series, powers] : taken_) {
    double weights[kMostTerms];
    for_each_coefficient(series, powers, [&](int index, std::ptrdiff_t power, double coefficient) {
      const double shifted = series_[circle_->wrap(static_cast<std::size_t>(power))];
      weights[index] = coefficient * static_cast<double>(power) * shifted;
    });
    double* lanes = &out[names_->sector->first_block(series.run) * kLanes];
    DSPFAST_KERNEL(weigh_odds)(series, weights, lanes);
    for (std::size_t i = 0; series.about_default && i < series.run.blocks * kLanes; ++i) {
      const ChanceLanes& block = series.chances[i / kLanes];
      if (is_as_good_as_lost(block.survival[lane_of(i)], block.default_probability[lane_of(i)])) {
        lanes[i] += static_cast<double>(series.run.units) * series_[0];
      }
    }
  }
  const auto sum_without = DSPFAST_KERNEL(sum_without_change);
  for_each_awkward([&](const Awkward& name) {
    const auto units = static_cast<double>(name.units);
    out[name.lane] = sum_without(units * name.low, (units + 1) * name.high, frequencies_.size(),
                                 frequencies_.data());
  });
}

}  // namespace dspfast::defaults
