#include "hazards/levy/questions.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <vector>

#include "hazards/levy/function_rate.hpp"
#include "hazards/levy/levy_evaluator.hpp"
#include "hazards/levy/moment_recursion.hpp"
#include "hazards/levy/tolerance.hpp"
#include "hazards/sum.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

using Kind = JumpFunctions::Kind;

// The rule's estimate sees noise, but not a rounding that all nodes share. That of sigma is raised
// to the power k.
double rounding(double value, int k) {
  return (32 + 2 * k) * std::numeric_limits<double>::epsilon() * std::abs(value);
}

// One term of a sum, with what a thread needs to evaluate it.
struct Leaf {
  const Term* term;
  std::unique_ptr<Evaluator> evaluator;
  LevyEvaluator* levy;          // the same, if it is one
  FunctionRateEvaluator* rate;  // likewise
};

void collect(const Term& term, std::vector<Leaf>& leaves) {
  if (const auto* sum = dynamic_cast<const SumTerm*>(&term)) {
    for (const auto& part : sum->terms()) collect(*part, leaves);
    return;
  }
  auto evaluator = term.evaluator();
  auto* levy = dynamic_cast<LevyEvaluator*>(evaluator.get());
  auto* rate = dynamic_cast<FunctionRateEvaluator*>(evaluator.get());
  leaves.push_back({&term, std::move(evaluator), levy, rate});
}

// A name at a horizon. The name is loaded in `lane`, and its answer starts at `offset`.
struct Cell {
  std::size_t name;
  int lane;
  double t, T;
  std::size_t offset;
};

// Calls visit(leaves, cell) for every cell. Returns the number of nodes that the leaves took.
template <class Visit>
std::size_t for_each_cell(const Term& term, const LevyQuestion& question, Visit visit) {
  const std::size_t width = question.horizons.width;
  const double nanoseconds =
      term.traits().nanoseconds * static_cast<double>(question.names * width);
  const std::size_t blocks = (question.names + kLanes - 1) / kLanes;
  std::atomic<std::size_t> evaluations = 0;
  run_workers(blocks, useful_threads(question.threads, nanoseconds), [&](TaskQueue& queue) {
    std::vector<Leaf> leaves;
    collect(term, leaves);
    Block block;
    while (const auto task = queue.next()) {
      block = block_of(*task * kLanes, question.names);
      block.t = block.gather(question.t);
      for (const Leaf& leaf : leaves) leaf.evaluator->load(block);
      for (std::size_t step = 0; step < width; ++step) {
        checkpoint();
        for (int lane = 0; lane < block.size; ++lane) {
          const std::size_t name = block.name[lane];
          visit(leaves, Cell{name, lane, block.t[lane], question.horizons[name][step],
                             (name * width + step) * (question.order + 1)});
        }
      }
    }
    for (const Leaf& leaf : leaves) {
      if (leaf.levy != nullptr) evaluations += leaf.levy->evaluations();
      if (leaf.rate != nullptr) evaluations += leaf.rate->evaluations();
    }
  });
  return evaluations;
}

}  // namespace

void tilted_moments(const Term& term, const LevyQuestion& question, double* out) {
  // One order more gives the size against which a last moment near zero is judged.
  const int order = question.order + 1;
  for_each_cell(term, question, [&](const std::vector<Leaf>& leaves, const Cell& cell) {
    Wide ratio = 0;
    for (const Leaf& leaf : leaves) {
      // Only a high order can underflow, and the ratio costs an integral.
      if (leaf.levy != nullptr)
        ratio = std::max(ratio, order > 8 ? leaf.levy->ratio(cell.lane, cell.T) : 1);
    }
    CompensatedIntegrals integrals{.value = std::vector<double>(order + 1),
                                   .error = std::vector<double>(order + 1)};
    if (ratio > 0) integrals.tilt = static_cast<double>(std::min<Wide>(1 / ratio, 1e100));
    for (const Leaf& leaf : leaves) {
      if (leaf.levy == nullptr) continue;
      integrals.rtol = static_cast<const LevyTerm*>(leaf.term)->options().rtol;
      const auto row =
          leaf.levy->integrals(cell.lane, cell.T, {Kind::compensated, order, integrals.tilt});
      for (int k = 0; k <= order; ++k) {
        integrals.value[k] += row[k];
        integrals.error[k] += row[order + 1 + k] + rounding(row[k], k);
      }
    }
    run_moment_recursion(integrals, cell.name, cell.T, out + cell.offset);
  });
}

std::size_t estimate_coefficients(const Term& term, const LevyQuestion& question, double* value,
                                  double* error) {
  if (term.traits().accuracy == Accuracy::absolute) {
    throw std::invalid_argument("a CumulantHazard is not computed by quadrature");
  }
  const int order = question.order;
  return for_each_cell(term, question, [&](const std::vector<Leaf>& leaves, const Cell& cell) {
    double* c = value + cell.offset;
    double* estimate = error + cell.offset;
    std::fill_n(c, order + 1, 0);
    std::fill_n(estimate, order + 1, 0);
    std::vector<Wide> own(order + 1);
    for (const Leaf& leaf : leaves) {
      leaf.evaluator->fill_one(cell.lane, cell.T, {QueryKind::relative, order}, own.data());
      for (int k = 0; k <= order; ++k) c[k] += static_cast<double>(own[k]);
      if (leaf.levy != nullptr) {
        const auto errors =
            leaf.levy->integrals(cell.lane, cell.T, {.order = order}).subspan(order + 1);
        for (int k = 0; k <= order; ++k) estimate[k] += errors[k];
      } else if (leaf.rate != nullptr) {
        const double gain_error = leaf.rate->gain_error(cell.name, cell.t, cell.T);
        for (int k = 0; k <= std::min(order, 1); ++k) estimate[k] += gain_error;
      }
    }
    for (int k = 0; k <= order; ++k) {
      if (!std::isfinite(c[k])) {
        throw EntryError<std::overflow_error>(
            cell.name,
            "the coefficients for {} at T = " + to_text(cell.T) + " exceed the range of float64");
      }
      estimate[k] += rounding(c[k], k);
    }
  });
}

std::size_t integrate_measure(const Measure& measure, const ArrayFunction& function,
                              const Breaks& breaks, Column lower, Column upper, double rtol,
                              double* value, double* error) {
  bool absolute = false;
  const SigmaFunction sigma = [&](std::span<const double>, std::span<const double> z, double* out) {
    function(z, out);
    for (std::size_t i = 0; absolute && i < z.size(); ++i) out[i] = std::abs(out[i]);
  };
  SizeRange hull{std::numeric_limits<double>::infinity(), 0};
  for (std::size_t name = 0; name < measure.names; ++name) {
    hull = {std::min(hull.lower, lower[name]), std::max(hull.upper, upper[name])};
  }
  const Features features = FeatureScan(sigma, breaks, measure, rtol, hull).over(0, 0);
  SizeIntegral integral(measure);
  const double no_time = 0;
  for (std::size_t name = 0; name < measure.names; ++name) {
    SizeQuestion question{.name = name,
                          .functions = {.kind = Kind::identity},
                          .at = {&no_time, 1},
                          .sigma = &sigma,
                          .rtol = rtol / 2,
                          .range = {lower[name], upper[name]},
                          .log_breaks = features.log_sizes};
    double row[2] = {};
    integral.add(question, row);
    value[name] = row[0];
    error[name] = row[1] + rounding(row[0], 0);
    if (row[1] <= rtol * std::abs(row[0])) continue;
    // Perhaps it cancels. The tolerance is then relative to the integral of the absolute value.
    double magnitude[2] = {};
    absolute = true;
    question.rtol = 0.01;
    integral.add(question, magnitude);
    absolute = false;
    row[0] = magnitude[0];
    error[name] = row[1] + rounding(row[0], 0);
    require_tolerance(row, rtol, name, [] { return std::string("the integral for {}"); });
  }
  return integral.evaluations();
}

}  // namespace dspfast
