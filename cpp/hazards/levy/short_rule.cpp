#include "hazards/levy/short_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "hazards/levy/tolerance.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Beyond this, M spans some seven orders of magnitude, and a rule is no longer short.
constexpr std::size_t kMostRuleNodes = 192;

// The sample has this many parts. A rule is fitted to the first, and to more if it then misses the
// others, but never to the last.
constexpr std::size_t kSampleParts = 4;

// A rule's error estimate, over its worst error in the sample.
constexpr double kRuleMargin = 4;

// The share of the tolerance at which a fit stops.
constexpr double kFitShare = 0.02;

// Even steps in u = log z while exp(-M z) matters, at half the spacing that a trapezoid rule would
// need, and then ever longer ones. The mass of z^(1-Y)
// reaches down to about u = -1 / (1 - Y).
std::vector<RuleNode> rule_nodes(const TemperedSpread& spread) {
  const auto [least_M, most_M] = spread.M;
  const auto [least_Y, most_Y] = spread.Y;
  const double lowest = -std::log(most_M) - std::max(30 / (1 - most_Y), 100.0);
  std::vector<RuleNode> nodes;
  double u = std::log(100 / least_M), step = 0.14;
  while (u > lowest) {
    const double z = std::exp(u);
    nodes.push_back({u, z, std::min(least_Y * u, most_Y * u) + least_M * z});
    if (most_M * z < 1) step *= 1.25;
    u -= step;
  }
  return nodes;
}

// The corners of the unit square, and then points that are as dense at its edges as Chebyshev's.
// The steps are powers of the plastic number, with which any run of points is evenly spread.
double sample_coordinate(std::size_t point, unsigned axis) {
  constexpr double kSteps[] = {0.7548776662466927, 0.5698402909980532};
  if (point < 4) return static_cast<double>(point >> axis & 1U);
  const double turn = std::fmod(static_cast<double>(point) * kSteps[axis], 1.0);
  return (1 - std::cos(std::numbers::pi * turn)) / 2;
}

double between(double first, double last, double share) {
  return first * std::pow(last / first, share);
}

// Returns the largest magnitude that results.
double scale_lanes(std::span<Lanes> vector, double factor) {
  Lanes most{};
  for (Lanes& entry : vector) {
    for (int lane = 0; lane < kLanes; ++lane) {
      most[lane] = std::max(std::abs(entry[lane] *= factor), most[lane]);
    }
  }
  return std::ranges::max(most.lane);
}

}  // namespace

RuleMaker::RuleMaker(const TemperedSpread& spread) : nodes_(rule_nodes(spread)) {
  const std::size_t count = nodes_.size();
  if (count > kMostRuleNodes) return;
  // A wider range has more nodes, and takes a larger share of them.
  sample_.resize(kSampleParts * std::max<std::size_t>(count * count / (50 * kLanes), 8));
  sample_densities_.resize(sample_.size() * count);
  for (std::size_t block = 0; block < sample_.size(); ++block) {
    TemperedLanes& jumps = sample_[block];
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::size_t point = block * kLanes + lane;
      jumps.C[lane] = 1;
      jumps.M[lane] = between(spread.M[0], spread.M[1], sample_coordinate(point, 0));
      jumps.Y[lane] = 1 - between(1 - spread.Y[0], 1 - spread.Y[1], sample_coordinate(point, 1));
    }
    DSPFAST_KERNEL(rule_densities)(jumps, nodes_.data(), count, &sample_densities_[block * count]);
  }
}

std::optional<ShortRules> RuleMaker::fit(std::span<const Lanes> rows, std::size_t width,
                                         double rtol) {
  ShortRules rules;
  exact_.resize(sample_.size());
  for (std::size_t k = 0; k < width; ++k) {
    checkpoint();
    double inherited = 4 * kEpsilon;
    std::size_t zeros = 0;
    for (std::size_t block = 0; block < sample_.size(); ++block) {
      exact_[block] = rows[2 * width * block + k];
      for (int lane = 0; lane < kLanes; ++lane) {
        const double value = exact_[block][lane], error = rows[(2 * block + 1) * width + k][lane];
        if (value == 0 && error == 0) {
          ++zeros;
        } else if (value > kSmallestValue && error < rtol * value) {
          inherited = std::max(inherited, error / value);
        } else {
          return std::nullopt;
        }
      }
    }
    std::vector<RuleTerm> terms;
    double relative = 0;
    for (std::size_t parts = 1; zeros < sample_.size() * kLanes; ++parts) {
      if (zeros > 0 || parts == kSampleParts) return std::nullopt;
      terms = pick_terms(sample_.size() / kSampleParts * parts, kFitShare * rtol);
      relative = inherited + kRuleMargin * worst_miss(terms);
      if (relative <= rtol) break;
    }
    rules.terms.insert(rules.terms.end(), terms.begin(), terms.end());
    rules.columns.push_back({terms.size(), relative});
  }
  return rules;
}

// Each node is a vector of densities over the exact values, and a sum of them is to come to 1
// throughout. A step takes the node that removes most of what is left, and makes the others
// orthogonal to it.
std::vector<RuleTerm> RuleMaker::pick_terms(std::size_t blocks, double tolerance) {
  const std::size_t count = nodes_.size();
  candidates_.resize((count + 1) * blocks);
  const auto vector = [&](std::size_t j) { return std::span(&candidates_[j * blocks], blocks); };
  const std::span<Lanes> left = vector(count);
  for (std::size_t block = 0; block < blocks; ++block) {
    Lanes inverse;
    for (int lane = 0; lane < kLanes; ++lane) inverse[lane] = 1 / exact_[block][lane];
    for (std::size_t j = 0; j < count; ++j) {
      const Lanes density = sample_densities_[block * count + j];
      for (int lane = 0; lane < kLanes; ++lane) {
        vector(j)[block][lane] = density[lane] * inverse[lane];
      }
    }
    std::ranges::fill(left[block].lane, 1);
  }
  std::vector<double> scale(count);
  std::vector<std::size_t> open;
  for (std::size_t j = 0; j < count; ++j) {
    const double largest = scale_lanes(vector(j), 1);
    if (largest < kSmallestValue) continue;
    scale_lanes(vector(j), scale[j] = 1 / largest);
    open.push_back(j);
  }

  const auto project = DSPFAST_KERNEL(project_out);
  const std::vector<Lanes> nothing(blocks);
  const Lanes* unit = nothing.data();
  std::vector<RuleTerm> terms;
  std::vector<double> triangle;  // for each step, the part of each node along its unit vector
  std::vector<double> lengths;   // and that of its own node
  while (!open.empty()) {
    const Projection rest = project(unit, unit, blocks, left.data());
    if (!terms.empty()) terms.back().weight = rest.removed;
    triangle.resize(terms.size() * count);
    if (scale_lanes(left, 1) <= tolerance) break;
    // What is left of a node counts as at least this long, so that no weight grows large.
    const double floor = 0.01 * std::sqrt(rest.square) + 64 * kEpsilon;
    std::size_t best = open.front();
    double best_gain = -1, length = 0;
    for (const std::size_t j : open) {
      const Projection own = project(unit, left.data(), blocks, vector(j).data());
      if (!terms.empty()) triangle[(terms.size() - 1) * count + j] = own.removed;
      const double gain = std::abs(own.with_aim) / (std::sqrt(own.square) + floor);
      if (gain <= best_gain) continue;
      best = j;
      best_gain = gain;
      length = std::sqrt(own.square);
    }
    std::erase(open, best);
    scale_lanes(vector(best), 1 / length);
    unit = vector(best).data();
    terms.push_back({best, 0});
    lengths.push_back(length);
  }

  for (std::size_t step = terms.size(); step-- > 0;) {
    for (std::size_t later = step + 1; later < terms.size(); ++later) {
      terms[step].weight -= triangle[step * count + terms[later].node] * terms[later].weight;
    }
    terms[step].weight /= lengths[step];
  }
  for (RuleTerm& term : terms) term.weight *= scale[term.node];
  terms.resize(terms.size() + terms.size() % 2);
  return terms;
}

double RuleMaker::worst_miss(std::span<const RuleTerm> terms) const {
  const RuleColumn column{terms.size(), 0};
  double worst = 0;
  for (std::size_t block = 0; block < sample_.size(); ++block) {
    Lanes rows[2];
    DSPFAST_KERNEL(apply_rules)
    (sample_[block].C, &sample_densities_[block * nodes_.size()], terms.data(), &column, 1, rows);
    for (int lane = 0; lane < kLanes; ++lane) {
      const double miss = std::abs(rows[0][lane] / exact_[block][lane] - 1);
      if (std::isnan(miss)) return miss;
      worst = std::max(worst, miss);
    }
  }
  return worst;
}

void RuleMaker::load(const TemperedLanes& jumps) {
  jumps_ = jumps;
  densities_.clear();
}

void RuleMaker::apply(const ShortRules& rules, Lanes* rows) {
  if (densities_.empty()) {
    densities_.resize(nodes_.size());
    DSPFAST_KERNEL(rule_densities)(jumps_, nodes_.data(), nodes_.size(), densities_.data());
  }
  DSPFAST_KERNEL(apply_rules)
  (jumps_.C, densities_.data(), rules.terms.data(), rules.columns.data(), rules.columns.size(),
   rows);
}

}  // namespace dspfast
