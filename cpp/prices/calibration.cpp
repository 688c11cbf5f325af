#include "prices/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "engine/count_law.hpp"
#include "hazards/closed_form.hpp"
#include "prices/factor_law.hpp"
#include "prices/legs.hpp"
#include "runtime/errors.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// This bounds the interpolant; the spreads come out about a hundred times better.
constexpr double kSearchError = 1e-7;
// A forward difference over this step has rounding and truncation errors of about the same size.
constexpr double kBump = 1e-7;
// A fit to this share of the quotes is exact.
constexpr double kExactFit = 3e-8;
// Every start gets the first number of evaluations. As many as share one pass go on to the second,
// and the best of them to the third.
constexpr int kEvaluationsPerStart = 40;
constexpr int kEvaluationsPerFinalist = 200;
constexpr int kMostEvaluations = 2000;

// A `CumulantHazard` among the factors brings its noise.
LegIntegrator integrator_for(const Quotes& quotes) {
  if (quotes.factors == nullptr) return {quotes.contracts, {}, {kSearchError, kSmallestTrusted}};
  const double noise = tolerance_of(quotes.factors->traits().accuracy).noise;
  return {quotes.contracts, quotes.factors->breaks(), {kSearchError, noise}};
}

ClosedFormInputs inputs_from(const Lanes* parameters) {
  static constexpr double kOne = 1;
  ClosedFormInputs inputs{{}, {&kOne, 0}};
  for (int i = 0; i < ClosedFormInputs::kMostParameters; ++i) {
    inputs.parameter[i] = {parameters[i].lane, 1};
  }
  return inputs;
}

// Fits one name at a time. The lanes hold the trial points of several searches, each followed by
// its bumps, so one pass over the legs gives all their residuals and Jacobians.
class Calibrator {
 public:
  explicit Calibrator(const Calibration& problem)
      : term_(problem.model, inputs_from(parameters_)),
        law_(term_),
        legs_(integrator_for(problem.quotes)),
        problem_(problem),
        space_(problem.space),
        spreads_(problem.quotes.spreads.width) {
    if (problem.quotes.factors != nullptr) factors_.emplace(*problem.quotes.factors);
    for (int lane = 0; lane < kLanes; ++lane) lanes_.name[lane] = lane;
  }

  // Returns whether the fit converged.
  bool fit(std::size_t name, double* fitted) {
    std::copy_n(problem_.starts[name], problem_.parameters, fitted);
    if (!begin(name)) return false;
    search(searches_, kEvaluationsPerStart);
    const std::size_t finalists =
        std::min<std::size_t>(kLanes / (space_.size() + 1), searches_.size());
    for (std::size_t i = 0; i < finalists; ++i) {
      const std::span rest = std::span(searches_).subspan(i);
      std::swap(rest[0], *std::ranges::min_element(rest, {}, &LeastSquaresSearch::cost));
    }
    search({searches_.data(), finalists}, kEvaluationsPerFinalist);
    const auto best = std::ranges::min_element(searches_, {}, &LeastSquaresSearch::cost);
    search({best, 1}, kMostEvaluations);
    if (!std::isfinite(best->cost())) return false;
    space_.write(best->best(), fitted);
    return best->converged();
  }

 private:
  // Sets up the searches. Returns false if the name has nothing to fit.
  bool begin(std::size_t name) {
    std::ranges::fill(issuer_.name, name);
    if (factors_) factors_->load(block_of(name, name + 1));
    const Quotes& quotes = problem_.quotes;
    double size = 0;
    bool quoted = false;
    for (std::size_t j = 0; j < spreads_.size(); ++j) {
      const double weight = problem_.weights[name][j];
      if (weight == 0) continue;
      quoted = true;
      const double yearly = quotes.upfronts[name][j] / quotes.contracts.maturities[name][j];
      size += weight * std::pow(quotes.spreads[name][j] + yearly, 2);
    }
    const double* start = problem_.starts[name];
    for (int i = 0; i < problem_.parameters; ++i) std::ranges::fill(parameters_[i].lane, start[i]);
    searches_.clear();
    for (const double* end = start + problem_.starts.width; start < end;
         start += problem_.parameters) {
      searches_.emplace_back(space_.box(), space_.point(start), kExactFit * kExactFit * size);
    }
    return quoted;
  }

  void search(std::span<LeastSquaresSearch> searches, int most_evaluations) {
    const int width = space_.size() + 1;
    while (true) {
      LeastSquaresSearch* active[kLanes];
      int count = 0;
      for (LeastSquaresSearch& search : searches) {
        if (search.ended() || search.evaluations() >= most_evaluations) continue;
        if ((count + 1) * width > kLanes) break;
        place(search.trial(), count * width);
        active[count++] = &search;
      }
      if (count == 0) return;
      price(count * width);
      for (int i = 0; i < count; ++i) active[i]->advance(squares(active[i]->trial(), i * width));
    }
  }

  // The lanes after the point's own repeat it, so that none keeps another name's parameters.
  void place(const Unknowns& point, int lane) {
    for (int i = 0; i < space_.size(); ++i) {
      Lanes& values = parameters_[space_.index(i)];
      std::fill(values.lane + lane, values.lane + kLanes, space_.value(i, point[i]));
      values[lane + 1 + i] = space_.value(i, point[i] + space_.bump(i, point[i], kBump));
    }
  }

  // A point that cannot be priced gets NaN, and its search turns back.
  void price(int lanes) {
    lanes_.size = issuer_.size = lanes;
    law_.load(lanes_);
    const auto event_law = [&](const Lanes& T) {
      const Lanes& own = *law_.table(Quantity::default_probability, T, 0);
      return factors_ ? factors_->added_to(own, T) : own;
    };
    const double loss = 1 - problem_.quotes.recovery[issuer_.name[0]];
    try {
      for (std::size_t first = 0; first < spreads_.size();) {
        const int count = legs_.integrate(issuer_, first, event_law);
        for (int j = 0; j < count; ++j, ++first) {
          const double upfront = problem_.quotes.upfronts[issuer_.name[0]][first];
          for (int lane = 0; lane < lanes; ++lane) {
            spreads_[first][lane] =
                (loss * legs_.protection(j)[lane] - upfront) / legs_.annuity(j)[lane];
          }
        }
      }
    } catch (const ConvergenceError&) {
      for (Lanes& spread : spreads_) std::ranges::fill(spread.lane, std::nan(""));
    }
  }

  [[nodiscard]] LocalSquares squares(const Unknowns& point, int lane) const {
    const std::size_t name = issuer_.name[0];
    LocalSquares local;
    for (std::size_t j = 0; j < spreads_.size(); ++j) {
      const double scale = std::sqrt(problem_.weights[name][j]);
      if (scale == 0) continue;
      const Lanes& spread = spreads_[j];
      Unknowns slopes{};
      for (int i = 0; i < space_.size(); ++i) {
        slopes[i] = scale * (spread[lane + 1 + i] - spread[lane]) / space_.bump(i, point[i], kBump);
      }
      local.add(scale * (spread[lane] - problem_.quotes.spreads[name][j]), slopes, space_.size());
    }
    return local;
  }

  Lanes parameters_[ClosedFormInputs::kMostParameters]{};
  ClosedFormTerm term_;  // reads parameters_, a lane being one of its names
  CountLaw law_;
  std::optional<FactorLaw> factors_;
  Block lanes_;   // as the term numbers them
  Block issuer_;  // as the contracts do: the name in hand in every lane
  LegIntegrator legs_;
  const Calibration& problem_;
  const SearchSpace& space_;
  std::vector<Lanes> spreads_;
  std::vector<LeastSquaresSearch> searches_;
};

}  // namespace

void calibrate(const Calibration& problem, double* fitted, bool* converged, int threads) {
  constexpr double kNanosecondsPerName = 3e5;
  const std::size_t names = problem.quotes.contracts.names;
  if (names == 0) return;
  threads = useful_threads(threads, kNanosecondsPerName * static_cast<double>(names));
  run_workers(names, threads, [&](TaskQueue& queue) {
    Calibrator calibrator(problem);
    while (const auto name = queue.next()) {
      converged[*name] = calibrator.fit(*name, fitted + *name * problem.parameters);
    }
  });
}

}  // namespace dspfast
