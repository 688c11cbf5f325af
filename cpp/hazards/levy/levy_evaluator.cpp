#include "hazards/levy/levy_evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "hazards/levy/tolerance.hpp"
#include "runtime/errors.hpp"

namespace dspfast {
namespace {

using Kind = JumpFunctions::Kind;

// The integrals over size get this share of the tolerance. To the integral over time their errors
// are noise, which must not look like roughness.
constexpr double kSizeShare = 0.125;

// Below this the rule's error estimate is mostly rounding.
constexpr double kFinestTolerance = 8e-15;

// A question to the engine needs at most this many vectors of functions at once.
constexpr std::size_t kMostRecords = 4;

// The hazard that a unit jump of an OU intensity adds within `time`.
double response(double speed, double time) {
  const double a = speed * time;
  return a > 0 ? time * (-std::expm1(-a) / a) : time;
}

}  // namespace

LevyEvaluator::LevyEvaluator(const LevyTerm& term)
    : term_(term),
      steps_(std::get_if<StepScale>(&term.rule())),
      ou_(std::get_if<OuScale>(&term.rule())),
      by_quadrature_(term.measure()),
      sizes_(by_quadrature_) {
  if (term.uses_closed_form()) by_quadrature_.tempered.clear();
}

void LevyEvaluator::load(const Block& block) {
  ScalarEvaluator::load(block);
  const bool alike = term_.names_are_alike();
  for (int lane = 0; lane < kLanes; ++lane) {
    int first = 0;
    while (first < lane &&
           (block.t[first] != block.t[lane] || !(alike || name(first) == name(lane)))) {
      ++first;
    }
    memory_of_[lane] = first;
    memories_[lane].records.clear();
    memories_[lane].largest_scale = 0;
  }
}

LevyEvaluator::Record& LevyEvaluator::record_for(int lane, const JumpFunctions& functions) {
  auto& records = memories_[memory_of_[lane]].records;
  const auto known = std::ranges::find(records, functions, &Record::functions);
  if (known != records.end()) return *known;
  if (records.size() == kMostRecords) records.pop_front();
  return records.emplace_back(Record{functions, {}, {}});
}

void LevyEvaluator::look_up_scales(const ArrayFunction& scale, std::span<const double> times) {
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto known = known_scales_.find(times[i]);
    if (known != known_scales_.end()) {
      scales_[i] = known->second;
      continue;
    }
    scale(times, scales_.data());
    if (known_scales_.size() > 1'000'000) known_scales_.clear();
    for (std::size_t j = 0; j < times.size(); ++j) known_scales_[times[j]] = scales_[j];
    return;
  }
}

// A key is a time; for OU the time left to the horizon; for steps the scale itself.
void LevyEvaluator::over_sizes(int lane, std::span<const double> keys,
                               const JumpFunctions& functions, double* rows) {
  const std::size_t size = 2 * keys.size() * functions.size();
  const double weight = term_.weight()[name(lane)];
  const double speed = ou_ != nullptr ? ou_->speed[name(lane)] : 1;
  std::fill_n(rows, size, 0);
  if (weight == 0 || speed == 0) return;

  SizeQuestion question{.name = name(lane),
                        .functions = functions,
                        .at = keys,
                        .weight = weight,
                        .rtol = std::max(kSizeShare * term_.options().rtol, kFinestTolerance)};
  if (const auto* general = std::get_if<GeneralSigma>(&term_.rule())) {
    question.sigma = &general->sigma;
  } else {
    scales_.assign(keys.begin(), keys.end());
    if (const auto* function = std::get_if<FunctionScale>(&term_.rule())) {
      look_up_scales(function->scale, keys);
      double& largest = memories_[memory_of_[lane]].largest_scale;
      largest = std::max(largest, std::ranges::max(scales_));
    }
    for (double& scale : scales_)
      scale = weight * (ou_ != nullptr ? response(speed, scale) : scale);
    question.at = scales_;
  }
  if (term_.uses_closed_form()) {
    for (const TemperedPart& part : term_.measure().tempered) {
      closed_form_.add(part, question, rows);
      closed_form_evaluations_ += keys.size();
    }
  }
  sizes_.add(question, rows);
  for (std::size_t i = 0; speed != 1 && i < size; ++i) rows[i] *= speed;
}

std::span<const double> LevyEvaluator::instant(int lane, double key, Record& record) {
  const auto known = record.instants.find(key);
  if (known != record.instants.end()) return known->second;
  std::vector<double> row(2 * record.functions.size());
  over_sizes(lane, {&key, 1}, record.functions, row.data());
  if (record.instants.size() * row.size() > (1U << 18U)) record.instants.clear();
  return record.instants[key] = std::move(row);
}

std::span<const double> LevyEvaluator::over_steps(int lane, double T, const Steps& scale,
                                                  Record& record) {
  row_.assign(2 * record.functions.size(), 0);
  double start = valuation_time(lane);
  for (std::size_t piece = scale.piece(start); start < T; ++piece) {
    const double end = piece < scale.breaks.size() ? std::min(scale.breaks[piece], T) : T;
    if (end == start) continue;
    const auto unit = instant(lane, scale.values[name(lane)][piece], record);
    for (std::size_t k = 0; k < row_.size(); ++k) row_[k] += (end - start) * unit[k];
    start = end;
  }
  return row_;
}

std::span<const double> LevyEvaluator::integrals(int lane, double T,
                                                 const JumpFunctions& functions) {
  Record& record = record_for(lane, functions);
  std::span<const double> row;
  if (steps_ != nullptr) {
    row = over_steps(lane, T, steps_->scale, record);
  } else {
    // In the time left to the horizon, the integrand of OU does not depend on the horizon.
    const double t = valuation_time(lane);
    TimeQuestion question{.from = ou_ != nullptr ? 0 : t,
                          .to = ou_ != nullptr ? T - t : T,
                          .width = static_cast<std::size_t>(functions.size()),
                          .rtol = term_.options().rtol,
                          .unknown = ou_ == nullptr};
    if (!by_quadrature_.tempered.empty() || !by_quadrature_.densities.empty()) {
      question.panels_per_year = 2000;  // each of them takes thousands of nodes
    }
    const auto integrand = [&](std::span<const double> times, double* rows) {
      over_sizes(lane, times, functions, rows);
    };
    row = times_.integrate(question, std::cref(integrand), record.horizons);
  }
  check(row, lane, T);
  return row;
}

void LevyEvaluator::check(std::span<const double> row, int lane, double T) const {
  require_tolerance(row, term_.options().rtol, name(lane),
                    [&] { return "the integral over the jumps of {} at T = " + to_text(T); });
}

void LevyEvaluator::fill_rates(int lane, double T, int order, Wide* out) {
  const double t = valuation_time(lane);
  double key = std::nextafter(T, t);  // the derivative is from the left
  if (ou_ != nullptr) key = T - t;
  if (steps_ != nullptr) key = steps_->scale.at(name(lane), T);
  const auto unit = instant(lane, key, record_for(lane, {.order = order, .tail = true}));
  check(unit, lane, T);
  Wide tail = 0;
  for (int k = order; k >= 0; --k) out[k] = tail += unit[k + 1];
}

void LevyEvaluator::fill_one(int lane, double T, const Query& query, Wide* out) {
  if (query.kind == QueryKind::rates) return fill_rates(lane, T, query.order, out);
  const auto row = integrals(
      lane, T, {Kind::poisson, query.order, query.tilt, query.kind == QueryKind::with_tail});
  std::copy_n(row.begin(), query.size(), out);
  out[0] = 0 - out[0];
}

Moments LevyEvaluator::moments(int lane, double T) {
  const auto row = integrals(lane, T, {.kind = Kind::moments});
  return {row[0], row[1]};
}

double LevyEvaluator::largest_scale(int lane, double T) const {
  const double t = valuation_time(lane);
  if (ou_ != nullptr) {
    const double speed = ou_->speed[name(lane)];
    return speed > 0 ? response(speed, T - t) : 0;
  }
  if (steps_ == nullptr) return memories_[memory_of_[lane]].largest_scale;
  const Steps& scale = steps_->scale;
  const double* values = scale.values[name(lane)];
  return *std::max_element(values + scale.piece(std::nextafter(t, T)), values + scale.piece(T) + 1);
}

Wide LevyEvaluator::ratio(int lane, double T) {
  const std::size_t entry = name(lane);
  const Measure& measure = term_.measure();
  if (T == valuation_time(lane) || integrals(lane, T, {.order = 1})[0] == 0) return 0;
  if (std::holds_alternative<GeneralSigma>(term_.rule()) || !measure.densities.empty()) return 1;
  const double scale = term_.weight()[entry] * largest_scale(lane, T);
  double ratio = 0;
  for (const TemperedPart& part : measure.tempered) {
    if (part.C[entry] > 0) ratio = std::max(ratio, scale / (part.M[entry] + scale));
  }
  // For atoms the limit is 0, but (sigma tilt)^k / k! peaks at exp(sigma tilt) on its way there.
  constexpr double kHighestPeak = 300;
  for (const AtomsPart& part : measure.atoms) {
    for (std::size_t i = 0; i < part.sizes.width; ++i) {
      if (part.rates[entry][i] == 0) continue;
      ratio = std::max(ratio, scale * part.sizes[entry][i] / kHighestPeak);
    }
  }
  return std::min(ratio, 1.0);
}

std::size_t LevyEvaluator::evaluations() const {
  return sizes_.evaluations() + closed_form_evaluations_;
}

}  // namespace dspfast
