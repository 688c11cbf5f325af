#include "defaults/conditional.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "defaults/series.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast::defaults {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// Far beyond any lattice, and still exact as an integer.
constexpr double kLargestLoss = 1e15;
// The two tails that wrap round the circle count twice, and so do the ends of the series, which
// add up to twice their first terms. The frequencies left out count once.
constexpr double kTolerancesLost = 9;

}  // namespace

Conditional::Conditional(const Sector& sector, std::size_t points, Circles& circles)
    : names_{&sector, std::vector<ChanceLanes>(sector.blocks()),
             std::vector<RunMoments>(sector.runs().size())},
      points_(points),
      circles_(circles) {}

void Conditional::load(double common, double sector, double tolerance) {
  const Sector& names = *names_.sector;
  const auto condition = DSPFAST_KERNEL(condition_names);
  for (std::size_t i = 0; i < names.runs().size(); ++i) {
    const NameRun& run = names.runs()[i];
    names_.moments[i] = condition(run, common, sector, &names_.chances[names.first_block(run)]);
  }
  tolerance_ = tolerance;
  find_window();
}

// Bernstein's inequality leaves at most the tolerance on each side. It is loose by the largest
// exposure, so it is also tried without the runs of the largest, which may all be lost or none.
void Conditional::find_window() {
  const std::span<const NameRun> runs = names_.sector->runs();
  const double depth = -std::log(tolerance_);
  double variance = 0;
  double lowest = 0;
  double highest = 0;
  mean_ = 0;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    mean_ += names_.moments[i].mean;
    variance += names_.moments[i].variance;
    const double skew = depth * static_cast<double>(runs[i].units + 1) / 3;
    const double reach = skew + std::sqrt(skew * skew + 2 * depth * variance);
    lowest = std::max(lowest, mean_ - reach);
    highest = std::min(highest + runs[i].largest_loss, mean_ + reach);
  }
  deviation_ = std::sqrt(variance);
  start_ = static_cast<std::size_t>(std::min(lowest, kLargestLoss));
  stop_ = static_cast<std::size_t>(std::min(highest, kLargestLoss)) + 1;
}

double Conditional::direct_nanoseconds() const {
  const Sector& names = *names_.sector;
  if (std::isinf(names.largest_loss())) return names.largest_loss();
  const auto points = static_cast<double>(std::min(stop_, points_));
  return names.size() * (10 + 0.15 * points) + points;
}

double Conditional::transform_nanoseconds() const {
  const auto blocks = static_cast<double>(names_.sector->blocks());
  const auto runs = static_cast<double>(names_.sector->runs().size());
  return 200 * blocks + 300 * runs + 40 * static_cast<double>(stop_ - start_);
}

double Conditional::nanoseconds() const {
  return start_ >= points_ ? 0 : std::min(direct_nanoseconds(), transform_nanoseconds());
}

Window Conditional::law(double patience) {
  if (start_ >= points_) return {.pmf = {}, .beyond = 1, .error = 2 * tolerance_};
  if (direct_nanoseconds() <= transform_nanoseconds() + patience) return one_by_one();
  spectrum_.compute(names_, circles_.holding(stop_ - start_), tolerance_);
  Window law{start_, std::vector<double>(stop_ - start_)};
  spectrum_.invert(start_, law.pmf);
  // Rounding moves the mean by a few of its last digits, which counts against the law's width.
  const double cost = names_.sector->largest_cost();
  const double rounding = 8 * mean_ / std::max(deviation_, cost) + 8 * deviation_ / cost;
  law.error = kTolerancesLost * tolerance_ + kEpsilon * rounding + transform_noise(law.pmf);
  law.cut(points_);
  return law;
}

Window Conditional::one_by_one() {
  const Sector& names = *names_.sector;
  const std::size_t stop = std::min(stop_, points_);
  const std::size_t margin = static_cast<std::size_t>(names.largest_cost()) + kLanes + 1;
  terms_.assign(stop + 2 * margin, 0);
  double* terms = &terms_[margin];
  terms[0] = 1;
  std::size_t low = 0;
  std::size_t high = 1;
  const double negligible = tolerance_ / (names.size() * static_cast<double>(margin));
  const auto multiply = DSPFAST_KERNEL(multiply_by_name);
  Window law;
  for (const NameRun& run : names.runs()) {
    if (stop > 4096) checkpoint();
    const ChanceLanes* chances = &names_.chances[names.first_block(run)];
    for (std::size_t i = 0; i < run.blocks * kLanes && low < high; ++i) {
      const auto lane = static_cast<int>(i % kLanes);
      const double lost = chances[i / kLanes].default_probability[lane];
      if (lost == 0) continue;
      const double up = lost * run.names[i / kLanes].fraction[lane];
      high += run.units + (up > 0 ? 1 : 0);
      multiply(chances[i / kLanes].survival[lane], lost - up, up, run.units, low, high, terms);
      while (high > stop) law.beyond += std::exchange(terms[--high], 0);
      while (low < high && terms[high - 1] < negligible) terms[--high] = 0;
      while (low < high && terms[low] < negligible) terms[low++] = 0;
    }
  }
  law.start = low;
  law.pmf.assign(terms + low, terms + high);
  // A name's chances add up to 1 only to rounding, and alike names all err to the same side.
  const double scale = 1 / std::reduce(law.pmf.begin(), law.pmf.end(), law.beyond);
  for (double& chance : law.pmf) chance *= scale;
  law.beyond = stop < points_ ? 0 : law.beyond * scale;
  law.error = 4 * tolerance_ + 4 * kEpsilon * std::sqrt(names.size());
  return law;
}

std::vector<double> Conditional::weighted_losses(std::span<const double> weight) {
  std::vector<double> losses(names_.sector->blocks() * kLanes);
  terms_.resize(std::min(stop_ - start_, points_));
  for (std::size_t j = 0; j < terms_.size(); ++j) {
    terms_[j] = weight[std::min(start_ + j, weight.size() - 1)];
  }
  if (std::ranges::all_of(terms_, [](double value) { return value == 0; })) return losses;
  spectrum_.compute(names_, circles_.holding(terms_.size()), tolerance_);
  spectrum_.weigh(start_, terms_, losses);
  return losses;
}

}  // namespace dspfast::defaults
