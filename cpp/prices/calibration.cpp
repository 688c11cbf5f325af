#include "prices/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "engine/count_law.hpp"
#include "hazards/closed_form.hpp"
#include "prices/least_squares.hpp"
#include "prices/legs.hpp"
#include "runtime/errors.hpp"
#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// This bounds the interpolant; the spreads come out about a hundred times better.
constexpr LegTolerance kSearchTolerance{1e-7, kSmallestTrusted};
// A forward difference over this step has rounding and truncation errors of about the same size.
constexpr double kBump = 1e-7;
// A fit to this share of the quotes is exact.
constexpr double kExactFit = 3e-8;
// Every start gets the first number of evaluations. As many as share one pass go on to the second,
// and the best of them to the third.
constexpr int kEvaluationsPerStart = 40;
constexpr int kEvaluationsPerFinalist = 200;
constexpr int kMostEvaluations = 2000;

double to_unknown(const FreeParameter& parameter, double value) {
  return std::log((parameter.power == 2 ? value * value : value) + parameter.offset);
}

double to_value(const FreeParameter& parameter, double unknown) {
  const double raised = std::exp(unknown) - parameter.offset;
  const double value = parameter.power == 2 ? std::sqrt(std::max(raised, 0.0)) : raised;
  return std::clamp(value, parameter.lower, parameter.upper);  // against rounding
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
        legs_(problem.quotes.contracts, {}, kSearchTolerance),
        problem_(problem),
        spreads_(problem.quotes.spreads.width) {
    for (const FreeParameter& parameter : problem.free) {
      box_.lower[box_.size] = to_unknown(parameter, parameter.lower);
      box_.upper[box_.size++] = to_unknown(parameter, parameter.upper);
    }
    for (int lane = 0; lane < kLanes; ++lane) lanes_.name[lane] = lane;
  }

  // Returns whether the fit converged.
  bool fit(std::size_t name, double* fitted) {
    std::copy_n(problem_.starts[name], problem_.parameters, fitted);
    if (!begin(name)) return false;
    search(searches_, kEvaluationsPerStart);
    std::ranges::sort(searches_, {}, &LeastSquaresSearch::cost);
    const std::size_t finalists = std::min<std::size_t>(kLanes / (box_.size + 1), searches_.size());
    search({searches_.data(), finalists}, kEvaluationsPerFinalist);
    const auto best = std::ranges::min_element(searches_, {}, &LeastSquaresSearch::cost);
    search({best, 1}, kMostEvaluations);
    if (!std::isfinite(best->cost())) return false;
    for (int i = 0; i < box_.size; ++i) fitted[problem_.free[i].index] = value(i, best->best()[i]);
    return best->converged();
  }

 private:
  // A wall of the box gives the bound itself, which is how the caller knows that it was met.
  [[nodiscard]] double value(int i, double unknown) const {
    const FreeParameter& parameter = problem_.free[i];
    if (unknown == box_.lower[i]) return parameter.lower;
    return unknown == box_.upper[i] ? parameter.upper : to_value(parameter, unknown);
  }

  // Towards the middle of the box.
  [[nodiscard]] double bump(int i, double unknown) const {
    const double step = std::min(kBump, (box_.upper[i] - box_.lower[i]) / 2);
    return 2 * unknown < box_.lower[i] + box_.upper[i] ? step : -step;
  }

  // Sets up the searches. Returns false if the name has nothing to fit.
  bool begin(std::size_t name) {
    std::ranges::fill(issuer_.name, name);
    double size = 0;
    bool quoted = false;
    for (std::size_t j = 0; j < spreads_.size(); ++j) {
      const double weight = problem_.weights[name][j];
      if (weight == 0) continue;
      quoted = true;
      size += weight * std::pow(problem_.quotes.spreads[name][j], 2);
    }
    const double* start = problem_.starts[name];
    for (int i = 0; i < problem_.parameters; ++i) std::ranges::fill(parameters_[i].lane, start[i]);
    searches_.clear();
    for (const double* end = start + problem_.starts.width; start < end;
         start += problem_.parameters) {
      Unknowns point{};
      for (int i = 0; i < box_.size; ++i) {
        point[i] = to_unknown(problem_.free[i], start[problem_.free[i].index]);
      }
      searches_.emplace_back(box_, point, kExactFit * kExactFit * size);
    }
    return quoted;
  }

  void search(std::span<LeastSquaresSearch> searches, int most_evaluations) {
    const int width = box_.size + 1;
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
    for (int i = 0; i < box_.size; ++i) {
      Lanes& values = parameters_[problem_.free[i].index];
      std::fill(values.lane + lane, values.lane + kLanes, value(i, point[i]));
      values[lane + 1 + i] = value(i, point[i] + bump(i, point[i]));
    }
  }

  // A point that cannot be priced gets NaN, and its search turns back.
  void price(int lanes) {
    lanes_.size = issuer_.size = lanes;
    law_.load(lanes_);
    const auto event_law = [&](const Lanes& T) {
      return *law_.table(Quantity::default_probability, T, 0);
    };
    const double loss = 1 - problem_.quotes.recovery[issuer_.name[0]];
    try {
      for (std::size_t first = 0; first < spreads_.size();) {
        const int count = legs_.integrate(issuer_, first, event_law);
        for (int j = 0; j < count; ++j, ++first) {
          for (int lane = 0; lane < lanes; ++lane) {
            spreads_[first][lane] = loss * legs_.protection(j)[lane] / legs_.annuity(j)[lane];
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
      for (int i = 0; i < box_.size; ++i) {
        slopes[i] = scale * (spread[lane + 1 + i] - spread[lane]) / bump(i, point[i]);
      }
      local.add(scale * (spread[lane] - problem_.quotes.spreads[name][j]), slopes, box_.size);
    }
    return local;
  }

  Lanes parameters_[ClosedFormInputs::kMostParameters]{};
  ClosedFormTerm term_;  // reads parameters_, a lane being one of its names
  CountLaw law_;
  Block lanes_;   // as the term numbers them
  Block issuer_;  // as the contracts do: the name in hand in every lane
  LegIntegrator legs_;
  const Calibration& problem_;
  Box box_;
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
