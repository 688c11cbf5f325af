#include "hazards/levy/levy_evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "hazards/levy/scaled_integral.hpp"
#include "hazards/levy/sigma_integral.hpp"
#include "hazards/levy/tolerance.hpp"
#include "runtime/errors.hpp"

namespace dspfast {
namespace {

using Kind = JumpFunctions::Kind;

// Beyond this a table is too large to pay, and few names are asked.
constexpr int kHighestSharedOrder = 300;

// A table costs about as much as 8 names do by themselves. One to thin from has more orders, and
// there is one for each power of two.
bool tables_pay(Column weights, std::size_t names) {
  if (weights.stride == 0) return names >= 8;
  return names > 1000 || names >= 12 * Thinning::shared_weights(weights, names);
}

bool all_differ(const Lanes& t, const Lanes& T) {
  for (int a = 1; a < kLanes; ++a) {
    for (int b = 0; b < a; ++b) {
      if (t[a] == t[b] && T[a] == T[b]) return false;
    }
  }
  return true;
}

JumpFunctions functions_for(const Query& query) {
  if (query.kind == QueryKind::rates) return {.order = query.order, .tail = true};
  return {Kind::poisson, query.order, query.tilt, query.kind == QueryKind::with_tail};
}

// Turns the integrals(k) of functions_for(query) into its entries(k).
template <class Integrals, class Store>
void read_out(const Query& query, Integrals integrals, Store store) {
  if (query.kind == QueryKind::rates) {
    double tail = 0;
    for (int k = query.order; k >= 0; --k) store(k, tail += integrals(k + 1));
    return;
  }
  store(0, 0 - integrals(0));
  for (int k = 1; k < query.size(); ++k) store(k, integrals(k));
}

}  // namespace

LevyEvaluator::LevyEvaluator(const LevyTerm& term)
    : term_(term),
      scan_(term.new_scan()),
      by_name_(term, term.measure(), scan_.get()),
      alike_(term.names_are_alike()) {
  const Measure& measure = term.measure();
  if (alike_) return;
  if (scan_ && !term.uses_closed_form()) {
    if (!tables_pay(term.weight(), measure.names)) return;
    by_block_ = std::make_unique<SigmaIntegral>(term, *scan_);
    thins_ = term.weight().stride != 0;
  } else if (term.uses_closed_form() || measure.tempered.empty()) {
    by_block_ = std::make_unique<ScaledIntegral>(term, scan_.get());
    thins_ = !measure.densities.empty();
  }
}

void LevyEvaluator::load(const Block& block) {
  block_ = &block;
  rare_ = all_differ(block.t, {});
  if (by_block_) by_block_->load(block);
  for (Answer& answer : answers_) answer.question.reset();
}

bool LevyEvaluator::suits_a_block(const JumpFunctions& functions) const {
  return by_block_ && functions.order <= kHighestSharedOrder && functions.tilt == 1 &&
         (!thins_ || Thinning::serves(functions));
}

const LevyEvaluator::Answer& LevyEvaluator::for_block(const JumpQuestion& question) {
  for (const Answer& answer : answers_) {
    if (answer.question == question) return answer;
  }
  Answer& answer = answers_[oldest_++ % answers_.size()];
  answer.question = question;
  answer.good = 0;
  if (!suits_a_block(question.functions)) return answer;
  answer.rows.resize(2 * question.width());
  try {
    by_block_->integrate(question, answer.rows.data());
    answer.good = good_lanes(answer.rows.data(), question.width(), term_.options().rtol);
  } catch (const ConvergenceError&) {
    // Each name by itself may yet succeed. If not, it fails with its own entry and the cause.
    answer.good = 0;
  }
  return answer;
}

std::span<const double> LevyEvaluator::for_name(int lane, const JumpQuestion& question) {
  const std::size_t name = block_->name[lane];
  const auto row = by_name_.integrate(name, term_.weight()[name], question);
  require_tolerance(row, term_.options().rtol, name, [&] {
    return "the integral over the jumps of {} at T = " + to_text(question.T);
  });
  return row;
}

std::span<const double> LevyEvaluator::integrals(int lane, double T, const JumpFunctions& functions,
                                                 bool instant) {
  const JumpQuestion question{functions, block_->t[lane], T, instant, rare_};
  const Answer& answer = for_block(question);
  if ((answer.good >> static_cast<unsigned>(lane) & 1U) == 0) return for_name(lane, question);
  row_.clear();
  for (const Lanes& entry : answer.rows) row_.push_back(entry[lane]);
  return row_;
}

void LevyEvaluator::fill_block(const Lanes& T, const Query& query, Lanes* out) {
  const bool instant = query.kind == QueryKind::rates;
  rare_ = all_differ(block_->t, T);
  for (LaneSet left = kAllLanes; left != 0;) {
    const int first = std::countr_zero(left);
    const LaneSet lanes = take_alike(
        left, [&](int a, int b) { return T[a] == T[b] && block_->t[a] == block_->t[b]; });
    const JumpQuestion question{functions_for(query), block_->t[first], T[first], instant, rare_};
    const Answer& answer = for_block(question);
    if ((lanes & answer.good) == kAllLanes && !instant) {
      std::copy_n(answer.rows.begin(), query.size(), out);
      for (double& c_0 : out[0].lane) c_0 = 0 - c_0;
      return;
    }
    std::span<const double> row;
    for_each_lane(lanes, [&](int lane) {
      if (row.empty() || !(alike_ || lane >= block_->size)) {
        row = integrals(lane, question.T, question.functions, instant);
      }
      read_out(query, [&](int k) { return row[k]; }, [&](int k, double c) { out[k][lane] = c; });
    });
  }
}

void LevyEvaluator::fill_one(int lane, double T, const Query& query, Wide* out) {
  const auto row = integrals(lane, T, functions_for(query), query.kind == QueryKind::rates);
  read_out(query, [&](int k) { return row[k]; }, [&](int k, double c) { out[k] = c; });
}

Moments LevyEvaluator::moments(int lane, double T) {
  const auto row = integrals(lane, T, {.kind = Kind::moments});
  return {row[0], row[1]};
}

double LevyEvaluator::largest_scale(int lane, double T) {
  const std::size_t name = block_->name[lane];
  const double t = block_->t[lane];
  if (const auto* ou = std::get_if<OuScale>(&term_.rule())) {
    return ou_response(ou->speed[name], T - t);
  }
  const auto* steps = std::get_if<StepScale>(&term_.rule());
  if (steps == nullptr) return scan_->whole(t, T).largest;
  double largest = 0;
  for_each_step(steps->scale, {{}, t, T}, [&](std::size_t step, double /*length*/) {
    largest = std::max(largest, steps->scale.values[name][step]);
  });
  return largest;
}

Wide LevyEvaluator::ratio(int lane, double T) {
  const std::size_t entry = block_->name[lane];
  const Measure& measure = term_.measure();
  if (T == block_->t[lane] || integrals(lane, T, {.order = 1})[0] == 0) return 0;
  if (std::holds_alternative<GeneralSigma>(term_.rule()) || !measure.densities.empty()) return 1;
  const double scale = term_.weight()[entry] * largest_scale(lane, T);
  if (scale == 0) return 1;  // the jumps fall between the times that were scanned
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
  return by_name_.evaluations() + (by_block_ ? by_block_->evaluations() : 0);
}

}  // namespace dspfast
