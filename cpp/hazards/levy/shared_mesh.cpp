#include "hazards/levy/shared_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "hazards/levy/size_mesh.hpp"
#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// In log z: 1e-100, below which the integrand is continued as a power.
constexpr double kLowest = -230;

// A name beyond these limits is left to NameIntegral, which keeps its weights in logarithms.
constexpr double kLeastM = 1e-12, kMostM = 1e12, kMostC = 1e15;

// The share of the tolerance for the table's integrals, which leaves some for thinning.
constexpr double kOuterShare = 0.75;

// The share of the tolerance that one panel's integral may be dropped for.
constexpr double kNegligibleShare = 0.01;

// Making short rules costs as much as up to this many names do without them.
constexpr std::size_t kFewestToCondense = 16'000;

TemperedSpread within_limits(TemperedSpread spread) {
  if (spread.empty()) return {{1, 1}, {0, 0}};
  for (double& M : spread.M) M = std::clamp(M, kLeastM, kMostM);
  return spread;
}

// Wide panels where the integrand is nearly a power of z, and then even ones until every density
// has underflowed. A `fine` question, of many orders and digits, would halve those in the bulk
// twice, so it starts from there.
std::vector<double> first_breaks(const TemperedSpread& spread, bool fine) {
  const double shift = std::round(-std::log(spread.M[1]));
  std::vector<double> breaks{kLowest, shift - 100, shift - 40, shift - 16, shift - 6};
  const double last = std::log(largest_tempered(spread.M[0], spread.Y[0]));
  if (fine) {
    breaks.insert(breaks.end(), {shift - 2, shift});
    while (breaks.back() < std::log(20 / spread.M[0])) breaks.push_back(breaks.back() + 1);
  }
  while (breaks.back() < last) breaks.push_back(std::min(breaks.back() + 4, last));
  return breaks;
}

// Names along the two edges of the book at which Y is least and greatest.
TemperedLanes edge_names(const TemperedSpread& spread) {
  constexpr int kPerEdge = kLanes / 2;
  TemperedLanes jumps;
  for (int lane = 0; lane < kLanes; ++lane) {
    jumps.C[lane] = 1;
    jumps.M[lane] =
        spread.M[0] * std::pow(spread.M[1] / spread.M[0], lane % kPerEdge / (kPerEdge - 1.0));
    jumps.Y[lane] = spread.Y[lane / kPerEdge];
  }
  return jumps;
}

std::vector<double> breaks_of(const TablePanels& panels) {
  std::vector<double> breaks{kLowest};
  for (const auto& panel : panels) breaks.push_back(panel->ends.upper);
  std::ranges::sort(breaks);
  return breaks;
}

}  // namespace

SharedMesh::SharedMesh(const TemperedPart& part, std::size_t names, SigmaOverTime& over_time,
                       double rtol)
    : part_(part),
      spread_(within_limits(part.spread(names))),
      over_time_(over_time),
      rtol_(rtol),
      tables_(part, over_time, spread_, rtol) {
  if (names >= kFewestToCondense) maker_.emplace(spread_);
}

void SharedMesh::load(const Block& block) {
  TemperedLanes jumps{block.gather(part_.C), block.gather(part_.M), block.gather(part_.Y)};
  for (int lane = 0; lane < kLanes; ++lane) {
    if (jumps.C[lane] == 0) {
      jumps.M[lane] = spread_.M[0];
      jumps.Y[lane] = spread_.Y[0];
    } else if (jumps.C[lane] > kMostC || jumps.M[lane] < kLeastM || jumps.M[lane] > kMostM) {
      jumps.C[lane] = kNaN;
    }
  }
  take_up(jumps);
  if (maker_) maker_->load(jumps);
}

void SharedMesh::take_up(const TemperedLanes& jumps) {
  jumps_ = jumps;
  known_ = next_ = 0;
}

void SharedMesh::integrate(double weight, const JumpQuestion& question, Lanes* rows) {
  const SizeTables::Key key{weight, question};
  SizeTables::Plan plan = tables_.plan(key);
  if (!plan) plan = choose_plan(key);
  if (plan->rules && maker_) return maker_->apply(*plan->rules, rows);
  if (plan->panels.empty()) throw ConvergenceError("the names cannot share their panels");

  const std::size_t width = question.width();
  sum_over(plan->panels, width, kNegligibleShare * rtol_, rows);
  if (good_lanes(rows, width, kOuterShare * rtol_) == kAllLanes) return;
  const TablePanels finer = refine(key, jumps_, breaks_of(plan->panels), kOuterShare * rtol_);
  std::memcpy(rows, subdivision_.value().data(), width * sizeof(Lanes));
  std::memcpy(rows + width, subdivision_.error().data(), width * sizeof(Lanes));
  for (const auto& panel : finer) add_smallest_sizes(*panel, rows);
}

void SharedMesh::sum_over(const TablePanels& panels, std::size_t width, double negligible,
                          Lanes* rows) {
  std::fill_n(rows, 2 * width, Lanes{});
  const auto add = DSPFAST_KERNEL(add_columns);
  for (const auto& panel : panels) {
    add(weights_of(*panel), panel->columns.data(), width, negligible, rows);
    add_smallest_sizes(*panel, rows);
  }
}

// A failure is recorded too, so that later blocks do not try again.
SizeTables::Plan SharedMesh::choose_plan(const SizeTables::Key& key) {
  std::vector<double> breaks =
      first_breaks(spread_, key.second.functions.order >= 8 && rtol_ < 1e-9);
  const double last = breaks.back();
  const TemperedLanes block = jumps_;
  const auto plan = std::make_shared<TablePlan>();
  try {
    for (const double u : over_time_.log_sizes(key.second)) {
      if (kLowest < u && u < last) breaks.push_back(u);
    }
    make_ascending(breaks);
    plan->panels = refine(key, edge_names(spread_), breaks, kOuterShare * rtol_ / 2);
    if (maker_ && !key.second.rare) plan->rules = condense(key, *maker_, plan->panels);
    if (plan->rules) plan->panels.clear();
  } catch (const ConvergenceError&) {  // NOLINT(bugprone-empty-catch): the plan is what was reached
  }
  take_up(block);
  tables_.set_plan(key, plan);
  return plan;
}

// The sample must lie on one set of panels, or their differences would be noise to the fit.
std::optional<ShortRules> SharedMesh::condense(const SizeTables::Key& key, RuleMaker& maker,
                                               TablePanels& panels) {
  const std::span<const TemperedLanes> sample = maker.sample();
  if (sample.empty()) return std::nullopt;
  const std::size_t width = key.second.width();
  const double rtol = kOuterShare * rtol_;
  std::vector<Lanes> rows(2 * width * sample.size());
  const auto sum = [&](std::size_t block) {
    take_up(sample[block]);
    sum_over(panels, width, kEpsilon, &rows[2 * width * block]);
    return good_lanes(&rows[2 * width * block], width, 0.6 * rtol) == kAllLanes;
  };
  std::size_t stale = 0;
  for (std::size_t block = 0; block < sample.size(); ++block) {
    if (sum(block)) continue;
    panels = refine(key, sample[block], breaks_of(panels), rtol / 2);
    stale = block + 1;
  }
  for (std::size_t block = 0; block < stale; ++block) sum(block);
  return maker.fit(rows, width, rtol);
}

TablePanels SharedMesh::refine(const SizeTables::Key& key, const TemperedLanes& jumps,
                               std::span<const double> breaks, double rtol) {
  const std::size_t width = key.second.width();
  panel_rows_.resize(2 * width);
  subdivision_.start(breaks, width * kLanes);
  std::vector<Panel> pending;
  TablePanels panels;
  TableWeights weights;
  // A step takes about 40 panels. The second limit is 32 MB of storage.
  const std::size_t most_panels =
      std::min(500 + 40 * breaks.size(), (std::size_t{1} << 21U) / (width * kLanes));
  do {
    pending.clear();
    for (const std::size_t i : subdivision_.pending()) pending.push_back(subdivision_.panel(i));
    const TablePanels provided = tables_.provide(key, pending);
    panels.resize(subdivision_.panels().size());
    auto next = provided.begin();
    for (const std::size_t i : subdivision_.pending()) {
      panels[i] = *next++;
      const TablePanel& panel = *panels[i];
      std::ranges::fill(panel_rows_, Lanes{});
      DSPFAST_KERNEL(weigh_nodes)(jumps, panel.nodes, weights);
      DSPFAST_KERNEL(add_columns)(weights, panel.columns.data(), width, 0, panel_rows_.data());
      std::memcpy(subdivision_.panel_value(i), panel_rows_.data(), 2 * width * sizeof(Lanes));
    }
  } while (subdivision_.refine({.relative = rtol,
                                .absolute = kNegligibleError * 1e-4,
                                .most_panels = most_panels,
                                .finest = 4 * kEpsilon}));
  if (subdivision_.out_of_panels()) throw ConvergenceError("sigma is too rough in z");
  // The sooner the bulk is summed, the more of the rest can be dropped beside it.
  const double bulk = -std::log(spread_.M[0]);
  std::ranges::sort(panels, {}, [&](const auto& panel) {
    return std::pair(std::abs(panel->ends.upper - bulk), panel->ends.upper);
  });
  return panels;
}

// Horizons mostly have the same panels in the same order, so the search starts where the last
// ended.
const TableWeights& SharedMesh::weights_of(const TablePanel& panel) {
  for (std::size_t tried = 0; tried < known_; ++tried) {
    if (next_ >= known_) next_ = 0;
    const Weighed& entry = weighed_[next_++];
    if (entry.ends.lower == panel.ends.lower && entry.ends.upper == panel.ends.upper) {
      return entry.weights;
    }
  }
  constexpr std::size_t kMostWeighed = 2048;
  if (known_ == kMostWeighed) known_ = 0;
  if (known_ == weighed_.size()) weighed_.emplace_back();
  Weighed& entry = weighed_[known_++];
  entry.ends = panel.ends;
  DSPFAST_KERNEL(weigh_nodes)(jumps_, panel.nodes, entry.weights);
  return entry.weights;
}

// Below the first panel G is a power of z, whose exponent is read from three of its nodes. If that
// drifts, it goes on doing so over all the distance that the remainder spans.
void SharedMesh::add_smallest_sizes(const TablePanel& first, Lanes* rows) {
  if (first.ends.lower != kLowest) return;
  constexpr int kEnd = kronrod::kSize, kMiddle = kronrod::kSize / 2, kFar = kronrod::kSize - 1;
  const double* u = first.nodes.u;
  const Lanes density = weights_of(first).node[kEnd], Y = jumps_.Y;
  const std::size_t width = first.columns.size();
  for (std::size_t k = 0; k < width; ++k) {
    const TableColumn& column = first.columns[k];
    const double* G = column.value;
    if (G[kEnd] < kSmallestValue) continue;
    const double step = u[kMiddle] - u[kEnd];
    const double power = std::log(G[kMiddle] / G[kEnd]) / step;
    const double drift = std::abs(power - std::log(G[kFar] / G[kMiddle]) / (u[kFar] - u[kMiddle]));
    const double per_step = 1 / step, relative = column.relative;
    const double end = G[kEnd] / first.nodes.weight[kEnd];
    for (int lane = 0; lane < kLanes; ++lane) {
      const double slope = power - Y[lane];
      const double reach = 1 / (slope + std::abs(slope)) * 2;  // infinite if it diverges
      const double remainder = density[lane] * end * reach;
      const double doubt = (2 * drift * (1 + reach * per_step) + kEpsilon * power) * reach;
      rows[k][lane] += remainder;
      rows[width + k][lane] += remainder * (doubt + relative);
    }
  }
}

}  // namespace dspfast
