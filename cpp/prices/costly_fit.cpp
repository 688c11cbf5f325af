#include "prices/costly_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/parallel.hpp"

namespace dspfast {
namespace {

// About the root of the residuals' error, which is best for a forward difference.
constexpr double kWideBump = 1e-4;
// Errors of this size are far inside any bid-ask spread.
constexpr double kCloseEnough = 1e-5;
// A step that gains less than this share of the cost is not worth its time.
constexpr double kLeastProgress = 0.05;
// The starts with the lowest cost get the first number of steps, and the best of them the second.
constexpr std::size_t kFinalists = 3;
constexpr int kStepsPerFinalist = 6;
constexpr int kMostFitSteps = 60;
constexpr double kNanosecondsPerCall = 1e7;

using Values = std::vector<double>;

class CostlyFit {
 public:
  CostlyFit(const Residuals& residuals, const SearchSpace& space, Rows starts, int threads)
      : residuals_(residuals),
        space_(space),
        held_(starts[0], starts[0] + starts.width),
        threads_(useful_threads(threads, kNanosecondsPerCall * kMostUnknowns)) {}

  [[nodiscard]] std::vector<Values> evaluate(const std::vector<Unknowns>& points) const {
    std::vector<Values> results(points.size());
    run_workers(points.size(), threads_, [&](TaskQueue& queue) {
      Values parameters = held_;
      while (const auto task = queue.next()) {
        space_.write(points[*task], parameters.data());
        results[*task] = residuals_(parameters);
      }
    });
    return results;
  }

  void advance(LeastSquaresSearch& search, int most_steps) const {
    while (!search.ended() && search.evaluations() < most_steps) {
      search.advance(squares(search.trial()));
    }
  }

 private:
  [[nodiscard]] LocalSquares squares(const Unknowns& point) const {
    const int size = space_.size();
    std::vector<Unknowns> points(size + 1, point);
    for (int i = 0; i < size; ++i) points[i][i] += space_.bump(i, point[i], kWideBump);
    const std::vector<Values> results = evaluate(points);
    if (std::ranges::any_of(results, &Values::empty)) return {.cost = std::nan("")};
    const Values& centre = results.back();
    LocalSquares local;
    for (std::size_t j = 0; j < centre.size(); ++j) {
      Unknowns slopes{};
      for (int i = 0; i < size; ++i) {
        slopes[i] = (results[i][j] - centre[j]) / (points[i][i] - point[i]);
      }
      local.add(centre[j], slopes, size);
    }
    return local;
  }

  const Residuals& residuals_;
  const SearchSpace& space_;
  Values held_;
  int threads_;
};

double cost_of(const Values& residuals) {
  const double cost =
      std::inner_product(residuals.begin(), residuals.end(), residuals.begin(), 0.0);
  return residuals.empty() || std::isnan(cost) ? std::numeric_limits<double>::infinity() : cost;
}

}  // namespace

bool fit_costly(const Residuals& residuals, const SearchSpace& space, Rows starts,
                std::size_t start_count, double* fitted, int threads) {
  const CostlyFit fit(residuals, space, starts, threads);
  std::vector<Unknowns> points(start_count);
  for (std::size_t i = 0; i < start_count; ++i) points[i] = space.point(starts[i]);
  std::vector<double> costs;
  for (const Values& at_start : fit.evaluate(points)) costs.push_back(cost_of(at_start));

  std::vector<LeastSquaresSearch> searches;
  while (searches.size() < kFinalists && !costs.empty()) {
    const auto lowest = std::ranges::min_element(costs) - costs.begin();
    searches.emplace_back(space.box(), points[lowest], kCloseEnough * kCloseEnough, kLeastProgress);
    costs.erase(costs.begin() + lowest);
    points.erase(points.begin() + lowest);
    fit.advance(searches.back(), kStepsPerFinalist);
  }
  LeastSquaresSearch& best = *std::ranges::min_element(searches, {}, &LeastSquaresSearch::cost);
  fit.advance(best, kMostFitSteps);
  std::copy_n(starts[0], starts.width, fitted);
  space.write(best.best(), fitted);
  return best.converged();
}

}  // namespace dspfast
