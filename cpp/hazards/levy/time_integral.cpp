#include "hazards/levy/time_integral.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>

namespace dspfast {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Numbers in a ledger, and in the panels of one integral.
constexpr std::size_t kMostKept = std::size_t{1} << 18U;
constexpr std::size_t kMostValues = std::size_t{1} << 25U;

}  // namespace

// Whole years, which is also where most steps are; a multiple of them beyond 128 years.
void TimeIntegral::set_breaks(double from, double to, bool yearly) {
  breaks_.assign(1, from);
  double spacing = 1;
  while (128 * spacing < to - from) spacing *= 2;
  const double first = std::floor(from / spacing);
  for (int i = 1; yearly && i <= 128 && (first + i) * spacing < to; ++i) {
    breaks_.push_back((first + i) * spacing);
  }
  breaks_.push_back(to);
}

std::span<const double> TimeIntegral::integrate(const TimeQuestion& question,
                                                const Integrand& integrand, Ledger& ledger) {
  const std::size_t width = question.width;
  if (ledger.empty()) ledger[question.from].assign(2 * width, 0);
  const auto& [start, so_far] = *std::prev(ledger.upper_bound(question.to));
  if (start == question.to) return so_far;

  // A short stretch with a step in it cannot meet a tolerance of its own, so each may also use
  // some of what the earlier ones left over.
  allowance_.assign(2 * width, kInfinity);
  for (std::size_t k = 0; k < width; ++k) {
    if (std::isfinite(so_far[k]))
      allowance_[k] = (question.rtol * so_far[k] - so_far[width + k]) / 8;
  }
  set_breaks(start, question.to, question.unknown);
  const std::size_t most_panels = 2000 + question.panels_per_year * (breaks_.size() - 1);
  const Integral gain =
      integrator_.integrate(2 * width, breaks_, integrand,
                            {.relative = question.rtol / 2,
                             .allowance = allowance_,
                             .most_panels = std::min(most_panels, kMostValues / width)});

  std::vector<double> row = so_far;
  for (std::size_t k = 0; k < width; ++k) {
    row[k] += gain.value[k];
    row[width + k] += gain.error[k] + gain.value[width + k];
  }
  if (ledger.size() > 2 && ledger.size() * row.size() > kMostKept) {
    ledger.erase(std::next(ledger.begin()), ledger.end());
  }
  return ledger[question.to] = std::move(row);
}

}  // namespace dspfast
