#include "hazards/levy/name_integral.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hazards/levy/scaled_kernel.hpp"
#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

using Kind = JumpFunctions::Kind;

// Numbers in all ledgers, and about what an entry costs beyond its own.
constexpr std::size_t kMostNameValues = std::size_t{1} << 19U;
constexpr std::size_t kEntryOverhead = 32;

// In place of a valuation time, for the integrals over size alone.
constexpr double kAtScale = -1, kAtInstant = -2;

}  // namespace

NameIntegral::NameIntegral(const LevyTerm& term, Measure measure, FeatureScan* scan)
    : term_(term),
      scan_(scan),
      measure_(std::move(measure)),
      by_quadrature_(measure_),
      shared_(measure_.shared() && term.rule_is_shared()) {
  by_quadrature_.tempered.clear();
}

std::size_t NameIntegral::evaluations() const {
  return all_sizes_.evaluations() + other_sizes_.evaluations() + closed_form_evaluations_;
}

Ledger& NameIntegral::ledger(double weight, double t, const JumpFunctions& functions) {
  if (remembered_ > kMostNameValues) {
    ledgers_.clear();
    remembered_ = 0;
  }
  const bool shared = t == kAtScale ? measure_.shared() : shared_;
  return ledgers_[{shared ? 0 : name_, weight, t, functions}];
}

std::span<const double> NameIntegral::integrate(std::size_t name, double weight,
                                                const JumpQuestion& question) {
  name_ = name;
  weight_ = weight;
  const auto* ou = std::get_if<OuScale>(&term_.rule());
  if (weight == 0 || measure_.empty() || (ou != nullptr && ou->speed[name] == 0)) {
    row_.assign(2 * question.width(), 0);
    return row_;
  }
  if (const auto* steps = std::get_if<StepScale>(&term_.rule())) {
    return over_steps(question, steps->scale);
  }
  if (question.instant) return at_instant(question);
  if (!is_banded(question.functions)) return over_time(question);
  return by_bands(question.functions, [&](const JumpFunctions& band) {
    return over_time({band, question.t, question.T});
  });
}

bool NameIntegral::is_banded(const JumpFunctions& functions) const {
  return functions.kind == Kind::poisson && functions.tilt == 1 &&
         functions.order > kHighestUnbandedOrder &&
         term_.options().rtol >= kFinestBandedTolerance && integrates_sizes();
}

bool NameIntegral::integrates_sizes() const {
  return !measure_.densities.empty() || (!measure_.tempered.empty() && !term_.uses_closed_form());
}

// At order k a node's rounding is magnified about sqrt(k) times, and that of log z is 1e-15.
double NameIntegral::rtol_for(const JumpFunctions& functions) const {
  const double rtol = term_.options().rtol;
  if (functions.kind != Kind::band) return rtol;
  const double noise = 5e-15 * std::sqrt(functions.order) / kInnerShare;
  return std::max(noise, kBandShare * rtol);
}

std::span<const double> NameIntegral::by_bands(const JumpFunctions& functions,
                                               const Integrals& integrals) {
  banded_ = integrate_by_bands(functions, term_.options().rtol, integrals);
  return banded_;
}

std::span<const double> NameIntegral::at_scale(std::size_t name, double scale,
                                               const JumpFunctions& functions) {
  name_ = name;
  if (is_banded(functions)) {
    return by_bands(functions,
                    [&](const JumpFunctions& band) { return at_scale(name, scale, band); });
  }
  Ledger& known = ledger(1, kAtScale, functions);
  if (const auto entry = known.find(scale); entry != known.end()) return entry->second;
  std::vector<double> row(2 * static_cast<std::size_t>(functions.size()));
  over_sizes({.functions = functions, .at = {&scale, 1}}, row.data());
  remembered_ += row.size() + kEntryOverhead;
  return known[scale] = std::move(row);
}

std::span<const double> NameIntegral::over_steps(const JumpQuestion& question, const Steps& scale) {
  row_.assign(2 * question.width(), 0);
  for_each_step(scale, question, [&](std::size_t step, double length) {
    const auto unit = at_scale(name_, weight_ * scale.values[name_][step], question.functions);
    for (std::size_t k = 0; k < row_.size(); ++k) row_[k] += length * unit[k];
  });
  return row_;
}

std::span<const double> NameIntegral::at_instant(const JumpQuestion& question) {
  const double time =
      scan_ != nullptr ? rate_time(question.t, question.T) : question.T - question.t;
  Ledger& known = ledger(weight_, kAtInstant, question.functions);
  if (const auto entry = known.find(time); entry != known.end()) return entry->second;
  std::vector<double> row(2 * question.width());
  std::span<const double> log_sizes;
  if (scan_ != nullptr) log_sizes = scan_->over(time, time).log_sizes;
  at_times({&time, 1}, log_sizes, question.functions, row.data());
  remembered_ += row.size() + kEntryOverhead;
  return known[time] = std::move(row);
}

std::span<const double> NameIntegral::over_time(const JumpQuestion& question) {
  // In the time left to the horizon, the integrand of OU does not depend on the horizon.
  const bool ou = scan_ == nullptr;
  TimeQuestion time{.from = ou ? 0 : question.t,
                    .to = ou ? question.T - question.t : question.T,
                    .width = question.width(),
                    .rtol = rtol_for(question.functions),
                    .scan = scan_};
  if (integrates_sizes()) time.panels_per_year = 2000;  // each of them takes thousands of nodes
  const auto integrand = [&](std::span<const double> times, double* rows) {
    at_times(times, times_.log_sizes(), question.functions, rows);
  };
  Ledger& known = ledger(weight_, time.from, question.functions);
  const std::size_t before = known.size();
  const auto row = times_.integrate(time, std::cref(integrand), known);
  remembered_ += (known.size() - before) * (row.size() + kEntryOverhead);
  return row;
}

// For OU a time is that left to the horizon.
void NameIntegral::at_times(std::span<const double> times, std::span<const double> log_sizes,
                            const JumpFunctions& functions, double* rows) {
  if (const auto* general = std::get_if<GeneralSigma>(&term_.rule())) {
    return over_sizes({.functions = functions,
                       .at = times,
                       .sigma = &general->sigma,
                       .weight = weight_,
                       .log_breaks = log_sizes},
                      rows);
  }
  scales_.resize(times.size());
  const auto* ou = std::get_if<OuScale>(&term_.rule());
  if (ou == nullptr) scale_(std::get<FunctionScale>(term_.rule()).function, times, scales_.data());
  for (std::size_t i = 0; i < times.size(); ++i) {
    scales_[i] = weight_ * (ou != nullptr ? ou_response(ou->speed[name_], times[i]) : scales_[i]);
  }
  over_sizes({.functions = functions, .at = scales_}, rows);
  if (ou == nullptr) return;
  for (double& entry : std::span(rows, 2 * times.size() * functions.size())) {
    entry *= ou->speed[name_];
  }
}

void NameIntegral::over_sizes(SizeQuestion question, double* rows) {
  question.name = name_;
  question.rtol = inner_tolerance(rtol_for(question.functions));
  const std::size_t size = 2 * question.at.size() * question.functions.size();
  std::fill_n(rows, size, 0);
  const Kind kind = question.functions.kind;
  if (term_.uses_closed_form() && (kind == Kind::poisson || kind == Kind::moments)) {
    if (add_closed_form(question, rows)) return other_sizes_.add(question, rows);
    std::fill_n(rows, size, 0);
  }
  all_sizes_.add(question, rows);
}

// The tempered parts, with a scale in each lane. False if they are beyond the kernel's range.
bool NameIntegral::add_closed_form(const SizeQuestion& question, double* rows) {
  const std::size_t width = question.functions.size();
  const std::size_t count = question.at.size();
  lanes_.resize(width);
  for (const TemperedPart& part : measure_.tempered) {
    TemperedLanes jumps;
    std::ranges::fill(jumps.C.lane, part.C[name_]);
    std::ranges::fill(jumps.M.lane, part.M[name_]);
    std::ranges::fill(jumps.Y.lane, part.Y[name_]);
    DSPFAST_KERNEL(set_level)(jumps);
    for (std::size_t first = 0; first < count && jumps.C[0] > 0; first += kLanes) {
      Lanes scales;
      for (int lane = 0; lane < kLanes; ++lane) {
        scales[lane] = question.at[std::min(first + lane, count - 1)];
      }
      DSPFAST_KERNEL(tempered_rows)(jumps, &scales, 1, question.functions, lanes_.data(), 0);
      for (int lane = 0; lane < kLanes && first + lane < count; ++lane) {
        for (std::size_t k = 0; k < width; ++k) {
          if (!std::isfinite(lanes_[k][lane])) return false;
          rows[2 * width * (first + lane) + k] += lanes_[k][lane];
        }
      }
    }
    closed_form_evaluations_ += count;
  }
  return true;
}

}  // namespace dspfast
