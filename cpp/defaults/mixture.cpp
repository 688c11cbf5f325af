#include "defaults/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <string>
#include <utility>

#include "defaults/errors.hpp"
#include "runtime/parallel.hpp"

namespace dspfast::defaults {
namespace {

// The chance of the counts that a factor's rule leaves out, and the error of all nodes together.
// They are near rounding, since a law is reported until 1e-12 is left.
constexpr double kFactorTail = 2e-15;
constexpr double kNodesError = 1e-15;
// However little a node weighs, its law is no worse than this.
constexpr double kLoosestTolerance = 1e-6;
// A book without factors has one law to compute. It goes far into the tails, and a fraction of a
// second is not too much to keep their digits.
constexpr double kLoneTolerance = 1e-25;
constexpr double kLonePatience = 3e8;
// Given the factors, a loss reaches its mean about half the time.
constexpr double kRare = 1e-11;
constexpr double kHour = 3600e9;

using NodeWork = std::function<Window(const Node&)>;

// The weighted sum of work(node). It is taken in order, whatever thread did the work, so that it
// has the same bits on any number of threads. `make_work` gives each thread its function.
Window sum_over(std::span<const Node> nodes, const Effort& effort,
                const std::function<NodeWork()>& make_work) {
  std::mutex mutex;
  std::vector<std::optional<Window>> waiting(nodes.size());
  std::size_t added = 0;
  Window sum;
  run_workers(nodes.size(), effort.threads, [&](TaskQueue& queue) {
    const NodeWork work = make_work();
    while (const auto task = queue.next()) {
      Window result = work(nodes[*task]);
      {
        const std::scoped_lock lock(mutex);
        waiting[*task] = std::move(result);
        for (; added < nodes.size(); ++added) {
          const std::optional<Window> next = std::exchange(waiting[added], std::nullopt);
          if (!next) break;
          sum.add(nodes[added].weight, *next);
        }
      }
      if (effort.report && queue.is_callers()) {
        effort.report(static_cast<double>(*task + 1) / static_cast<double>(nodes.size()));
      }
    }
  });
  return sum;
}

}  // namespace

double Mixture::Quadrature::nodes() const {
  return factor == nullptr ? 1 : static_cast<double>(nodes_for(reach));
}

// The recursion for the law of the count takes half the square of its length in multiply-adds.
double Mixture::Quadrature::nanoseconds() const {
  return 0.15 * std::pow(static_cast<double>(reach.events), 2);
}

void Mixture::Quadrature::load(double T) {
  if (factor == nullptr) return;
  if (!fitter) fitter.emplace(reach);
  const std::vector<double> pmf = factor->pmf(factor->total_loading(), T, reach.events);
  rule = fitter->fit(pmf, reach.endless > 0 ? factor->far_beyond(reach.endless, T) : 0);
  reached = mean_reached(pmf, kRare);
}

Mixture::Mixture(const Book& book, double last, std::size_t points, double laws, Effort effort)
    : book_(book), points_(points), effort_(std::move(effort)), division_(divide(book)) {
  const auto plan = [&](const Factor* factor) {
    if (factor == nullptr) return Quadrature{};
    return Quadrature{factor,
                      find_reach(*factor, book.saturation(*factor, points), last, kFactorTail)};
  };
  const auto middle = [](const Quadrature& quadrature) {
    return static_cast<double>(quadrature.reach.events) / 4;
  };
  load_own(last);
  common_ = plan(division_.common);
  double nodes = 0;
  double setup = common_.nanoseconds();
  for (std::size_t s = 0; s < division_.sectors.size(); ++s) {
    const Quadrature& own = quadratures_.emplace_back(plan(division_.factors[s]));
    Conditional typical(division_.sectors[s], points, circles_);
    typical.load(middle(common_), middle(own), kNodesError);
    done_before_.push_back(nanoseconds_);
    nanoseconds_ += common_.nodes() * own.nodes() * (typical.nanoseconds() + 1);
    nodes += common_.nodes() * own.nodes();
    setup += own.nanoseconds();
  }
  for (double& share : done_before_) share /= nanoseconds_;
  done_before_.push_back(1);
  node_error_ = book.factors.empty() ? kLoneTolerance : kNodesError / nodes;
  if (const double hours = laws * (setup + nanoseconds_) / kHour; hours > 1) {
    throw OutOfReach("an exact law with events=\"first\" would take about " +
                     std::to_string(std::llround(std::ceil(hours))) + " hours of processor time");
  }
}

void Mixture::load_own(double T) {
  if (T == own_horizon_) return;
  const OwnChances own = book_.own(T);
  for (Sector& sector : division_.sectors) sector.load(own.survival, own.default_probability);
  own_horizon_ = T;
}

void Mixture::load(double T) {
  if (T == horizon_) return;
  load_own(T);
  common_.load(T);
  for (Quadrature& quadrature : quadratures_) quadrature.load(T);
  horizon_ = T;
}

// The mean loss with one factor high, and the others at 0.
double Mixture::loss_reached(double T) {
  load(T);
  double calm = 0;
  double by_common = 0;
  double by_sector = 0;
  for (std::size_t s = 0; s < quadratures_.size(); ++s) {
    Conditional given(division_.sectors[s], points_, circles_);
    const auto mean = [&](double common, double sector) {
      given.load(common, sector, kLoosestTolerance);
      return given.mean();
    };
    const double least = mean(0, 0);
    calm += least;
    by_common += mean(common_.reached, 0);
    by_sector = std::max(by_sector, mean(0, quadratures_[s].reached) - least);
  }
  return std::max(by_common, calm + by_sector);
}

// The sum over the nodes of the common factor. If there is one, the threads share out its nodes,
// and otherwise each sector's.
Window Mixture::over_stages(const std::function<Window(const Stage&)>& work) {
  const Effort effort{useful_threads(effort_.threads, nanoseconds_), effort_.report};
  const std::vector<Node>& nodes = common_.rule.nodes;
  if (nodes.size() == 1) return work({nodes[0], effort});
  return sum_over(nodes, effort,
                  [&] { return [&](const Node& node) { return work({node, {1, {}}}); }; });
}

// The sum over the nodes of a sector. One that weighs too little to matter only adds to the error.
Window Mixture::over_nodes(std::size_t sector, const Stage& stage,
                           const std::function<Window(Conditional&)>& work) {
  const auto report = [&](double share) {
    if (!stage.effort.report) return;
    stage.effort.report(std::lerp(done_before_[sector], done_before_[sector + 1], share));
  };
  return sum_over(quadratures_[sector].rule.nodes, {stage.effort.threads, report}, [&] {
    return [&, given = Conditional(division_.sectors[sector], points_, circles_)](
               const Node& node) mutable {
      const double weight = std::abs(stage.common.weight * node.weight);
      if (weight <= node_error_) return Window{.pmf = {}, .error = 1};
      given.load(stage.common.events, node.events,
                 std::min(node_error_ / weight, kLoosestTolerance));
      return work(given);
    };
  });
}

std::vector<Window> Mixture::sector_laws(const Stage& stage) {
  const double patience = book_.factors.empty() ? kLonePatience : 0;
  std::vector<Window> laws(quadratures_.size());
  for (std::size_t s = 0; s < laws.size(); ++s) {
    laws[s] = over_nodes(s, stage, [&](Conditional& given) { return given.law(patience); });
    laws[s].error += quadratures_[s].rule.error;
    if (!book_.factors.empty()) laws[s].trim(kFactorTail);
  }
  return laws;
}

BookLaw Mixture::law(double T) {
  load(T);
  BookLaw result;
  result.loss = over_stages([&](const Stage& stage) {
    std::vector<Window> laws = sector_laws(stage);
    Window sum = convolve(laws, points_, circles_);
    if (common_.factor == nullptr && laws.size() > 1) result.sectors = std::move(laws);
    return sum;
  });
  result.loss.error += common_.rule.error;
  result.loss.clip();
  return result;
}

// `weight` is a function of the loss of the sectors that have `laws`, from sector `first` on. Each
// half of them gets its mean over the loss of the other half.
// NOLINTNEXTLINE(misc-no-recursion): by halves
void Mixture::share_out(const Stage& stage, std::span<const Window> laws, std::size_t first,
                        std::span<const double> weight, std::span<double> losses) {
  if (laws.size() == 1) {
    const auto by_lane = [&](Conditional& given) {
      return Window{0, given.weighted_losses(weight)};
    };
    return division_.sectors[first].scatter(over_nodes(first, stage, by_lane).pmf, losses);
  }
  const std::size_t half = laws.size() / 2;
  const Window left = convolve(laws.first(half), points_, circles_);
  const Window right = convolve(laws.subspan(half), points_, circles_);
  share_out(stage, laws.first(half), first, mean_weight(weight, right, circles_), losses);
  share_out(stage, laws.subspan(half), first + half, mean_weight(weight, left, circles_), losses);
}

std::vector<double> Mixture::weighted_losses(double T, std::span<const double> weight,
                                             std::span<const Window> sectors) {
  if (book_.units.empty()) return {};
  load(T);
  const auto by_name = [&](const Stage& stage) {
    std::vector<double> losses(book_.units.size());
    std::vector<Window> laws(1);  // a lone sector's is not looked at
    if (sectors.empty() && quadratures_.size() > 1) laws = sector_laws(stage);
    share_out(stage, sectors.empty() ? laws : sectors, 0, weight, losses);
    return Window{0, std::move(losses)};
  };
  return over_stages(by_name).pmf;
}

}  // namespace dspfast::defaults
