// The laws of halves of the book are multiplied, and every term is positive. Such a law is
// log-concave, and so are the terms that make up one entry of a product: only those around the
// largest need adding.
#include "defaults/binomials.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "defaults/series.hpp"
#include "numerics/lanes.hpp"
#include "runtime/parallel.hpp"

namespace dspfast::defaults {
namespace {

constexpr std::size_t kNamesPerLeaf = 63;  // their law fills four blocks of lanes
// Chances are held times kScale, so that the product of two of the smallest is a normal number.
constexpr double kScale = 0x1p500;
constexpr double kSmallest = 1e-300 * kScale;
// Terms below this share of the largest of their sum are left out.
constexpr double kNegligibleShare = 1e-17;
constexpr double kNanosecondsPerName = 15;  // at each level

Window without_ends(std::size_t start, std::span<const double> chances) {
  while (chances.back() < kSmallest) chances = chances.first(chances.size() - 1);
  for (; chances.front() < kSmallest; ++start) chances = chances.subspan(1);
  return {start, {chances.begin(), chances.end()}};
}

Window leaf(std::span<const double> survival, std::span<const double> default_probability) {
  alignas(Lanes) double padded[kLanes + kNamesPerLeaf + 1]{};
  double* chances = padded + kLanes;
  chances[0] = kScale;
  const auto multiply = DSPFAST_KERNEL(multiply_by_name);
  for (std::size_t i = 0; i < survival.size(); ++i) {
    multiply(survival[i], default_probability[i], 0, 1, 0, i + 2, chances);
  }
  return without_ends(0, {chances, survival.size() + 1});
}

// Follows the terms a[i] b[k - i] that count, as k rises.
class Ridge {
 public:
  Ridge(std::span<const double> a, std::span<const double> b) : a_(a), b_(b) {}

  std::size_t first(std::size_t k) {
    const double least = least_term(k);
    first_ = std::max(first_, lowest(k));
    while (first_ < peak_ && term(first_, k) < least) ++first_;
    return first_;
  }

  std::size_t last(std::size_t k) {
    const double least = least_term(k);
    last_ = std::max(last_, peak_);
    while (last_ < highest(k) && term(last_ + 1, k) >= least) ++last_;
    return last_;
  }

 private:
  [[nodiscard]] double term(std::size_t i, std::size_t k) const { return a_[i] * b_[k - i]; }
  [[nodiscard]] std::size_t lowest(std::size_t k) const { return k - std::min(k, b_.size() - 1); }
  [[nodiscard]] std::size_t highest(std::size_t k) const { return std::min(k, a_.size() - 1); }

  double least_term(std::size_t k) {
    peak_ = std::max(peak_, lowest(k));
    while (peak_ < highest(k) && term(peak_ + 1, k) >= term(peak_, k)) ++peak_;
    return kNegligibleShare * term(peak_, k);
  }

  std::span<const double> a_, b_;
  std::size_t first_ = 0, peak_ = 0, last_ = 0;
};

Window product(const Window& a, const Window& b) {
  const std::size_t size = a.pmf.size() + b.pmf.size() - 1;
  std::vector<double> padded(size + a.pmf.size() + kLanes);
  std::ranges::copy(b.pmf, &padded[a.pmf.size()]);
  std::vector<double> chances(size + kLanes);
  Ridge ridge(a.pmf, b.pmf);
  const auto block = DSPFAST_KERNEL(product_block);
  for (std::size_t k = 0; k < size; k += kLanes) {
    const std::size_t first = ridge.first(k);
    const std::size_t last = ridge.last(std::min(k + kLanes, size) - 1);
    block(&a.pmf[first], &padded[a.pmf.size() + k - first], last + 1 - first, &chances[k]);
  }
  for (double& chance : chances) chance /= kScale;
  return without_ends(a.start + b.start, chances);
}

}  // namespace

Window count_of_independent(std::span<const double> survival,
                            std::span<const double> default_probability, int threads) {
  const std::size_t names = survival.size();
  threads = useful_threads(threads, kNanosecondsPerName * static_cast<double>(names));
  const auto level = [&](std::size_t size, const auto& make) {
    std::vector<Window> laws(size);
    for_each_task(size, threads, [&](std::size_t i) { laws[i] = make(i); });
    return laws;
  };
  std::vector<Window> laws = level(names / kNamesPerLeaf + 1, [&](std::size_t i) {
    const std::size_t first = i * kNamesPerLeaf;
    const std::size_t size = std::min(kNamesPerLeaf, names - first);
    return leaf(survival.subspan(first, size), default_probability.subspan(first, size));
  });
  while (laws.size() > 1) {
    laws = level((laws.size() + 1) / 2, [&](std::size_t i) {
      return 2 * i + 1 < laws.size() ? product(laws[2 * i], laws[2 * i + 1]) : laws[2 * i];
    });
  }
  // A name's two chances add up to 1 only to rounding, and alike names all err to the same side.
  Window& law = laws[0];
  const double total = std::reduce(law.pmf.begin(), law.pmf.end());
  for (double& chance : law.pmf) chance /= total;
  law.error = 16 * std::numeric_limits<double>::epsilon() * std::sqrt(static_cast<double>(names));
  return std::move(law);
}

}  // namespace dspfast::defaults
