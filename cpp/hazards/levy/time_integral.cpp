#include "hazards/levy/time_integral.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "numerics/add.hpp"

namespace dspfast {
namespace {

// Numbers in the panels of one integral.
constexpr std::size_t kMostTimeValues = std::size_t{1} << 25U;

}  // namespace

std::span<const double> TimeIntegral::integrate(const TimeQuestion& question,
                                                const Integrand& integrand, Ledger& ledger) {
  if (ledger.empty()) ledger[question.from].assign(2 * question.width, 0);
  ends_.clear();
  double start = question.to;
  while (!ledger.contains(start)) {
    ends_.push_back(start);
    start = last_stretch(question.from, start, question.scan != nullptr ? kYearlyStretches : 1);
  }
  for (; !ends_.empty(); ends_.pop_back()) {
    std::vector<double> row = ledger[start];
    add_stretch(question, start, ends_.back(), integrand, row);
    start = ends_.back();
    ledger[start] = std::move(row);
  }
  return ledger[start];
}

void TimeIntegral::add_stretch(const TimeQuestion& question, double from, double to,
                               const Integrand& integrand, std::vector<double>& row) {
  breaks_.assign(1, from);
  log_sizes_.clear();
  if (question.scan != nullptr) {
    const Features& features = question.scan->over(from, to, from > question.from);
    breaks_.insert(breaks_.end(), features.times.begin(), features.times.end());
    log_sizes_ = features.log_sizes;
  }
  if (breaks_.size() == 1 && from == question.from && to - from > question.longest_start) {
    breaks_.push_back(std::midpoint(from, to));
  }
  breaks_.push_back(to);

  // A short stretch with a step in it cannot meet a tolerance of its own, so each may also use
  // some of what the earlier ones left over.
  const std::size_t width = question.width;
  const std::size_t components = question.exact ? width : 2 * width;
  const bool smooth = question.scan == nullptr && from > question.from;
  double* value = row.data();
  double* error = value + width;
  allowance_.assign(smooth && question.exact ? 0 : components,
                    std::numeric_limits<double>::infinity());
  for (std::size_t k = 0; k < width && !allowance_.empty(); ++k) {
    if (std::isfinite(value[k])) allowance_[k] = (question.rtol * value[k] - error[k]) / 8;
  }
  const auto years = static_cast<std::size_t>(std::min(std::ceil(to - from), 128.0));
  const std::size_t most_panels = 2000 + 40 * breaks_.size() + question.panels_per_year * years;
  GaussKronrod& integrator = smooth ? smooth_ : rough_;
  const Integral gain =
      integrator.integrate(components, breaks_, integrand,
                           {.relative = question.rtol / 2,
                            .allowance = allowance_,
                            .most_panels = std::min(most_panels, kMostTimeValues / width)});
  const auto add = DSPFAST_KERNEL(add_to);
  add(gain.value.data(), components, value);  // with the integrand's errors, if it has any
  add(gain.error.data(), width, error);
}

}  // namespace dspfast
