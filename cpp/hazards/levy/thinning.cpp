#include "hazards/levy/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "hazards/levy/scaled_kernel.hpp"
#include "hazards/levy/tolerance.hpp"

namespace dspfast {
namespace {

// Enough further orders for jumps with a light tail. A power tail takes 2.5 times as many.
int first_highest(int order) { return order + order / 2 + 22; }

// 2^-highest must not underflow.
constexpr int kMostOrders = 1000;

// The weights down to this factor below a shared one are first thinned from that.
constexpr double kWideRange = 16;

double power_of_two_above(double weight) {
  if (!std::isnormal(weight)) return weight;
  return std::ldexp(2.0, std::ilogb(std::nextafter(weight, 0.0)));
}

Lanes shares_of(const Lanes& weights, const Lanes& above) {
  Lanes share;
  for (int lane = 0; lane < kLanes; ++lane) {
    share[lane] = weights[lane] > 0 ? weights[lane] / above[lane] : 1;
  }
  return share;
}

void fetch(const Lanes& above, const JumpFunctions& wanted, LaneSet open,
           const Thinning::Source& source, Lanes* rows) {
  std::fill_n(rows, 2 * wanted.size(), Lanes{});
  while (open != 0) {
    const double weight = above[std::countr_zero(open)];
    const LaneSet lanes = take_alike(open, [&](int a, int b) { return above[a] == above[b]; });
    if (weight > 0) source(weight, wanted, lanes, rows);
  }
}

// A burst of more than `highest` events is thinned to k or fewer no more often than one of
// highest + 1 is at the `least` share. Returns the lanes in which this is not negligible.
LaneSet add_truncation(const Lanes& tail, int highest, double least, const JumpFunctions& functions,
                       double rtol, Lanes* rows) {
  const int width = functions.size();
  double chance = std::pow(1 - least, highest + 1);
  double at_most = 0;
  Lanes excess{};
  for (int k = 0; k < width; ++k) {
    if (k <= functions.order) at_most += chance;
    chance *= (highest + 1.0 - k) / (k + 1) * (least / (1 - least));
    for (int lane = 0; lane < kLanes; ++lane) {
      const double left_out = at_most * tail[lane];
      rows[width + k][lane] += left_out;
      excess[lane] = std::max(excess[lane], left_out - kInnerShare * rtol * rows[k][lane]);
    }
  }
  LaneSet missed = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (excess[lane] > kNegligibleError) missed |= LaneSet{1} << static_cast<unsigned>(lane);
  }
  return missed;
}

}  // namespace

std::size_t Thinning::shared_weights(Column weights, std::size_t names) {
  std::set<double> above;
  for (std::size_t name = 0; name < names; ++name) {
    if (weights[name] > 0) above.insert(power_of_two_above(weights[name]));
  }
  return above.size();
}

Thinning::Thinning(Column weights, std::size_t names) {
  if (weights.stride == 0 || shared_weights(weights, names) < 2) return;
  for (std::size_t name = 0; name < names; ++name) top_ = std::max(top_, weights[name]);
}

void Thinning::apply(const Lanes& weights, const JumpFunctions& functions, double rtol,
                     const Source& source, Lanes* rows) {
  Lanes above;
  LaneSet open = kAllLanes;
  const bool moments = functions.kind == JumpFunctions::Kind::moments;
  int highest = first_highest(functions.order);
  if (top_ > 0 && !moments) {
    for (int lane = 0; lane < kLanes; ++lane) {
      above[lane] = weights[lane] > 0 ? top_ : 0;
      while (weights[lane] * kWideRange < above[lane]) above[lane] /= kWideRange;
    }
    open = attempt(weights, above, highest + highest / 3, open, functions, rtol, source, rows);
    if (open == 0) return;
  }
  std::ranges::transform(weights.lane, above.lane, power_of_two_above);
  for (; !moments && open != 0 && highest <= kMostOrders; highest = 5 * highest / 2) {
    open = attempt(weights, above, highest, open, functions, rtol, source, rows);
  }
  if (!moments) return;
  fetch(above, functions, open, source, rows);
  const Lanes share = shares_of(weights, above);
  for (int lane = 0; lane < kLanes; ++lane) {
    for (int k = 0; k < 4; ++k) rows[k][lane] *= share[lane] * (k % 2 == 0 ? 1 : share[lane]);
  }
}

LaneSet Thinning::attempt(const Lanes& weights, const Lanes& above, int highest, LaneSet open,
                          const JumpFunctions& functions, double rtol, const Source& source,
                          Lanes* rows) {
  const JumpFunctions wanted{.order = highest, .tail = true};
  const std::size_t width = wanted.size();
  shared_.resize(2 * width);
  work_.resize(width);
  fetch(above, wanted, open, source, shared_.data());
  const Lanes tail = shared_[width - 1], share = shares_of(weights, above);
  const auto kernel = DSPFAST_KERNEL(thin);
  thinned_.resize(2 * static_cast<std::size_t>(functions.size()));
  Lanes* out = open == kAllLanes ? rows : thinned_.data();
  kernel(share, highest, shared_.data(), work_.data(), functions, out);
  kernel(share, highest, &shared_[width], work_.data(), functions, out + functions.size());
  const double least = std::min(std::ranges::min(share.lane), 0.5);
  const LaneSet missed = add_truncation(tail, highest, least, functions, rtol, out);
  if (out != rows) copy_lanes(open, thinned_, rows);
  return open & missed;
}

}  // namespace dspfast
