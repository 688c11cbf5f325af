#include "hazards/levy/sigma_over_time.hpp"

#include <algorithm>
#include <utility>

#include "hazards/levy/tolerance.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// Nodes a call of sigma: enough to hide its cost, and they still fit the cache.
constexpr std::size_t kTimePacksPerCall = 32;

// In the panels of the sizes that are refined together: 32 MB.
constexpr std::size_t kMostGroupValues = std::size_t{1} << 21U;

// exp(-sigma) magnifies the rounding of sigma up to 700 times, so no size can be held to less.
constexpr double kFinestTolerance = 2e-12;

}  // namespace

bool drop_last_stretch(JumpQuestion& question) {
  question.T = last_stretch(question.t, question.T);
  return !question.instant && question.T > question.t;
}

SigmaOverTime::SigmaOverTime(SigmaFunction sigma, FeatureScan& scan, double rtol)
    : sigma_(std::move(sigma)),
      scan_(scan),
      rtol_(std::max(inner_tolerance(rtol), kFinestTolerance)),
      ones_(kNodesPerPack, 1),
      zeros_(kNodesPerPack, 0) {}

std::vector<double> SigmaOverTime::log_sizes(const JumpQuestion& question) {
  if (question.instant) {
    const double time = rate_time(question.t, question.T);
    return scan_.over(time, time).log_sizes;
  }
  Features features = scan_.whole(question.t, question.T);
  if (features.fleeting) throw ConvergenceError("a narrow feature of sigma moves with time");
  return std::move(features.log_sizes);
}

std::span<const double> SigmaOverTime::last_stretch_at(std::span<const double> sizes, double weight,
                                                       const JumpQuestion& question) {
  functions_ = question.functions;
  weight_ = weight;
  const std::size_t width = question.width();
  rows_.resize(2 * width * sizes.size());
  sums_.resize(2 * width);
  if (question.instant) {
    at_instant(sizes, rate_time(question.t, question.T));
    return rows_;
  }
  const double from = last_stretch(question.t, question.T);
  breaks_ = scan_.over(from, question.T, from > question.t).times;
  breaks_.insert(breaks_.begin(), from);
  breaks_.push_back(question.T);
  const std::size_t group = std::clamp<std::size_t>(4096 / (width * breaks_.size()), 4, 128);
  for (std::size_t first = 0; first < sizes.size(); first += group) {
    integrate(sizes.subspan(first, std::min(group, sizes.size() - first)),
              &rows_[2 * width * first]);
  }
  return rows_;
}

void SigmaOverTime::at_instant(std::span<const double> sizes, double time) {
  if (sizes.empty()) return;
  const std::size_t width = functions_.size();
  z_.assign(sizes.begin(), sizes.end());
  z_.resize((sizes.size() + kLanes - 1) / kLanes * kLanes, sizes.back());
  s_.assign(z_.size(), time);
  call_sigma();
  std::ranges::fill(rows_, 0);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    const auto lane = static_cast<int>(i % kLanes);
    if (lane == 0) DSPFAST_KERNEL(weigh_points)(functions_, nodes(i), sums_.data());
    for (std::size_t k = 0; k < width; ++k) rows_[2 * width * i + k] = sums_[k][lane];
  }
}

void SigmaOverTime::integrate(std::span<const double> sizes, double* rows) {
  const std::size_t width = functions_.size();
  subdivisions_.resize(std::max(subdivisions_.size(), sizes.size()));
  for (std::size_t i = 0; i < sizes.size(); ++i) subdivisions_[i].start(breaks_, width);
  const Tolerance tolerance{.relative = rtol_,
                            .absolute = kNegligibleError * 1e-4,
                            .most_panels = std::min(1000 + 100 * breaks_.size(),
                                                    kMostGroupValues / (width * sizes.size()))};
  const auto fill = [&](std::span<const PanelOf> work) { sum_panels(sizes, work); };
  const auto refine = [&](std::size_t i) {
    Subdivision& panels = subdivisions_[i];
    if (panels.refine(tolerance)) return;
    if (panels.out_of_panels()) throw ConvergenceError("sigma is too rough in time");
    std::ranges::copy(panels.value(), rows + 2 * width * i);
    std::ranges::copy(panels.error(), rows + 2 * width * i + width);
  };
  refine_in_step({subdivisions_.data(), sizes.size()}, kTimePacksPerCall * kLanes, fill, refine);
}

void SigmaOverTime::sum_panels(std::span<const double> sizes, std::span<const PanelOf> work) {
  const std::size_t packs = (work.size() + kLanes - 1) / kLanes;
  s_.resize(packs * kNodesPerPack);
  z_.resize(s_.size());
  for (std::size_t n = 0; n < packs * kLanes; ++n) {
    const PanelOf& item = work[std::min(n, work.size() - 1)];
    double times[kronrod::kGuardedSize];
    subdivisions_[item.integral].panel(item.panel).nodes(kronrod::kGuardedSize, times);
    std::size_t place = n / kLanes * kNodesPerPack + n % kLanes;
    for (const double time : times) {
      s_[place] = time;
      z_[place] = sizes[item.integral];
      place += kLanes;
    }
  }
  call_sigma();
  for (std::size_t n = 0; n < work.size(); ++n) {
    const auto lane = static_cast<int>(n % kLanes);
    if (lane == 0) {
      DSPFAST_KERNEL(sum_panels)
      (functions_, nodes(n / kLanes * kNodesPerPack), false, sums_.data(),
       &sums_[functions_.size()]);
    }
    subdivisions_[work[n].integral].set_panel(work[n].panel, sums_.data(), lane);
  }
}

void SigmaOverTime::call_sigma() {
  checkpoint();
  jumps_.resize(s_.size());
  sigma_(s_, z_, jumps_.data());
  for (double& jump : jumps_) jump *= weight_;
  evaluations_ += s_.size();
}

JumpNodes SigmaOverTime::nodes(std::size_t first) {
  return {&z_[first], &jumps_[first], ones_.data(), zeros_.data()};
}

}  // namespace dspfast
