#include "hazards/levy/size_integral.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "hazards/levy/tolerance.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Nodes a call of a user's function: enough to hide its cost, and they still fit the cache.
constexpr std::size_t kSizePacksPerCall = 16;

// A step takes about 40 panels. The second limit is a gigabyte of storage.
constexpr std::size_t kMostPanels = 20'000;
constexpr std::size_t kMostSizeValues = std::size_t{1} << 26U;

// Near u = 0 the doubles are closer than those of z, and narrower panels would see only steps.
constexpr double kFinestPanel = 4 * kEpsilon;

std::size_t packs_for(std::size_t count) { return (count + kLanes - 1) / kLanes; }

}  // namespace

void SizeIntegral::add(const SizeQuestion& question, double* out) {
  if (measure_.empty()) return;
  width_ = question.functions.size();
  question_ = question;
  // The more functions, the more storage each integral's panels take.
  const std::size_t group = std::clamp<std::size_t>(600 / width_, 1, 2 * kronrod::kGuardedSize);
  const std::size_t name = question.name;
  for (std::size_t first = 0; first < question.at.size(); first += group) {
    question_.at = question.at.subspan(first, std::min(group, question.at.size() - first));
    out_ = out + 2 * first * width_;
    for (const TemperedPart& part : measure_.tempered) {
      if (part.C[name] > 0) add_density({part.C[name], part.M[name], part.Y[name]});
    }
    for (const DensityPart& part : measure_.densities) add_density({.user = &part});
    for (const AtomsPart& part : measure_.atoms) add_atoms(part);
  }
  if (question.functions.kind == JumpFunctions::Kind::moments) return;
  const auto finite = [](double x) { return std::isfinite(x); };
  if (!std::all_of(out, out + 2 * question.at.size() * width_, finite)) {
    throw EntryError<>(
        name, "the integral over jump sizes for {} diverges, or exceeds the range of float64");
  }
}

SizeRange SizeIntegral::range_of(const Part& part) const {
  const SizeRange support = part.user != nullptr ? part.user->support : SizeRange{};
  return {std::max(support.lower, question_.range.lower),
          std::min(support.upper, question_.range.upper)};
}

void SizeIntegral::lay_out(const Part& part, std::size_t integral) {
  SizeLayout& layout = layouts_[integral];
  const double scale = question_.at[integral];
  if (question_.sigma == nullptr && scale == 0) {
    layout.set({}, {}, 1);
  } else if (question_.sigma != nullptr && integral > 0) {
    layout = layouts_.front();
  } else if (part.user != nullptr) {
    layout.set(part.user->mesh, range_of(part), 1, question_.log_breaks);
  } else if (question_.sigma != nullptr) {
    tempered_mesh(part.M, part.Y, mesh_);
    layout.set(mesh_, range_of(part), 1 / part.M, question_.log_breaks);
  } else {
    tempered_mesh(part.M, part.Y, scale, question_.functions.order, mesh_);
    layout.set(mesh_, range_of(part), 1 / (part.M + scale));
  }
}

void SizeIntegral::add_density(const Part& part) {
  const std::size_t count = question_.at.size();
  layouts_.resize(std::max(layouts_.size(), count));
  subdivisions_.resize(layouts_.size());
  for (std::size_t i = 0; i < count; ++i) {
    lay_out(part, i);
    subdivisions_[i].start(layouts_[i].breaks, width_);
  }
  const auto fill = [&](std::span<const PanelOf> work) { sum_panels(part, work); };
  const auto refine = [&](std::size_t i) {
    Subdivision& panels = subdivisions_[i];
    const std::size_t most = kMostPanels + 40 * layouts_[i].breaks.size();
    if (panels.refine({.relative = question_.rtol,
                       .absolute = kNegligibleError * 1e-4,
                       .most_panels = std::min(most, kMostSizeValues / width_),
                       .finest = kFinestPanel})) {
      return;
    }
    if (panels.out_of_panels()) {
      fail(i, layouts_[i].origin * std::exp(panels.worst_place(0)),
           "missed its tolerance. It may diverge, or the integrand is too rough or noisy for this "
           "rtol. For a small z, write log1p(z) and expm1(z), not log(1 + z) and exp(z) - 1");
    }
    for (std::size_t k = 0; k < width_; ++k) {
      const double error = panels.error()[k];
      row(i)[k] += std::isfinite(error) ? panels.value()[k] : kInfinity;
      row(i)[width_ + k] += std::isfinite(error) ? error : 0;
    }
  };
  refine_in_step({subdivisions_.data(), count}, kSizePacksPerCall * kLanes, fill, refine);
  add_open_ends(part);
}

void SizeIntegral::sum_panels(const Part& part, std::span<const PanelOf> work) {
  const std::size_t packs = packs_for(work.size());
  const SizeRange range = range_of(part);
  resize_nodes(packs * kNodesPerPack);
  PanelPack panels{};
  panels.smallest = std::nextafter(range.lower, kInfinity);
  panels.largest = std::nextafter(range.upper, 0.0);
  panels.C = part.C;
  panels.M = part.M;
  panels.Y = part.Y;
  for (std::size_t pack = 0; pack < packs; ++pack) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const PanelOf& item = work[std::min(pack * kLanes + lane, work.size() - 1)];
      const Panel& panel = subdivisions_[item.integral].panel(item.panel);
      panels.half_width[lane] = panel.half_width();
      panels.middle[lane] = panel.lower + panel.half_width();
      panels.origin[lane] = layouts_[item.integral].origin;
      panels.shift[lane] = -part.Y * layouts_[item.integral].log_origin;
      panels.scale[lane] = question_.at[item.integral];
    }
    DSPFAST_KERNEL(place_nodes)(panels, nodes(pack * kNodesPerPack));
    for (int j = 0; question_.sigma != nullptr && j < kronrod::kGuardedSize; ++j) {
      std::ranges::copy(panels.scale.lane, &times_[pack * kNodesPerPack + j * kLanes]);
    }
  }
  call_user(part.user);

  const bool analytic = part.user == nullptr && question_.sigma == nullptr;
  sums_.resize(2 * width_);
  for (std::size_t pack = 0; pack < packs; ++pack) {
    if (pack == 0 || width_ > 1000) checkpoint();
    DSPFAST_KERNEL(sum_panels)
    (question_.functions, nodes(pack * kNodesPerPack), analytic, sums_.data(), &sums_[width_]);
    for (int lane = 0; lane < kLanes && pack * kLanes + lane < work.size(); ++lane) {
      const PanelOf& item = work[pack * kLanes + lane];
      subdivisions_[item.integral].set_panel(item.panel, sums_.data(), lane);
    }
  }
}

void SizeIntegral::add_open_ends(const Part& part) {
  points_.clear();
  for (std::size_t i = 0; i < question_.at.size(); ++i) {
    for (const OpenEnd& end : layouts_[i].open_ends) {
      for (int probe = 0; probe < OpenEnd::kProbes; ++probe) {
        const double z = layouts_[i].origin * std::exp(end.probe[probe]);
        // pow keeps the digits that exp(-Y log z) would lose, and that a slope near 0 needs.
        const double mass = part.Y > 0 ? std::pow(z, -part.Y) * std::exp(-part.M * z)
                                       : std::exp(-part.Y * std::log(z) - part.M * z);
        points_.push_back({i, z, part.C * mass});
      }
    }
  }
  weigh_points(part.user);
  const double* probes = weighted_.data();
  for (std::size_t i = 0; i < question_.at.size(); ++i) {
    for (const OpenEnd& end : layouts_[i].open_ends) {
      for (std::size_t k = 0; k < width_; ++k) {
        double g[OpenEnd::kProbes];
        for (int j = 0; j < OpenEnd::kProbes; ++j) g[j] = probes[j * width_ + k] * end.jacobian[j];
        const auto [value, error] = end.remainder(g, row(i)[k]);
        if (std::isinf(value) && question_.functions.kind != JumpFunctions::Kind::moments) {
          fail(i, layouts_[i].origin * std::exp(end.probe[0]),
               end.probe[1] > end.probe[0] ? "diverges towards the smallest sizes"
                                           : "diverges towards the largest sizes");
        }
        row(i)[k] += value;
        row(i)[width_ + k] += error;
        if (part.user != nullptr && std::isnormal(value)) {
          // A user's exponent, -1.999 say, was rounded, and the remainder is 1 / slope.
          row(i)[width_ + k] += kEpsilon * std::abs(value * (value / g[0]));
        }
      }
      probes += OpenEnd::kProbes * width_;
    }
  }
}

void SizeIntegral::add_atoms(const AtomsPart& atoms) {
  const double* sizes = atoms.sizes[question_.name];
  const double* rates = atoms.rates[question_.name];
  const std::size_t points_per_call = std::max<std::size_t>((1U << 15U) / width_, kLanes);
  const auto flush = [&] {
    weigh_points(nullptr);
    for (std::size_t p = 0; p < points_.size(); ++p) {
      double* sum = row(points_[p].integral);
      for (std::size_t k = 0; k < width_; ++k) sum[k] += weighted_[p * width_ + k];
    }
    points_.clear();
  };
  points_.clear();
  for (std::size_t i = 0; i < question_.at.size(); ++i) {
    for (std::size_t atom = 0; atom < atoms.sizes.width; ++atom) {
      const double z = sizes[atom];
      if (rates[atom] == 0 || z <= question_.range.lower || z > question_.range.upper) continue;
      points_.push_back({i, z, rates[atom]});
      if (points_.size() == points_per_call) flush();
    }
  }
  flush();
}

void SizeIntegral::weigh_points(const DensityPart* user) {
  if (points_.empty()) return;
  checkpoint();
  resize_nodes(packs_for(points_.size()) * kLanes);
  for (std::size_t n = 0; n < sizes_.size(); ++n) {
    const Point& point = points_[std::min(n, points_.size() - 1)];
    times_[n] = question_.at[point.integral];
    sizes_[n] = point.size;
    sigmas_[n] = question_.at[point.integral] * point.size;
    factors_[n] = point.factor;
    exponents_[n] = 0;
  }
  call_user(user);
  sums_.resize(2 * width_);
  weighted_.resize(sizes_.size() * width_);
  for (std::size_t first = 0; first < sizes_.size(); first += kLanes) {
    DSPFAST_KERNEL(weigh_points)(question_.functions, nodes(first), sums_.data());
    for (int lane = 0; lane < kLanes; ++lane) {
      for (std::size_t k = 0; k < width_; ++k) {
        weighted_[(first + lane) * width_ + k] = sums_[k][lane];
      }
    }
  }
}

JumpNodes SizeIntegral::nodes(std::size_t first) {
  return {&sizes_[first], &sigmas_[first], &factors_[first], &exponents_[first]};
}

void SizeIntegral::resize_nodes(std::size_t count) {
  if (storage_.size() < 5 * count) storage_.resize(5 * count);
  double* next = storage_.data();
  for (auto* array : {&times_, &sizes_, &sigmas_, &factors_, &exponents_}) {
    *array = {next, count};
    next += count;
  }
  evaluations_ += count;
}

// Replaces the factors by a user's density, and the jumps by a user's sigma, where they are given.
void SizeIntegral::call_user(const DensityPart* user) {
  if (user != nullptr) {
    user->density(sizes_, factors_.data());
    const auto live = std::ranges::find_if(factors_, [](double density) { return density > 0; });
    if (live == factors_.end()) {
      std::ranges::fill(sigmas_, 0);
      return;
    }
    // Sigma need not be defined where no jump can be, so it is not asked there.
    const double stand_in = sizes_[live - factors_.begin()];
    for (std::size_t n = 0; n < sizes_.size(); ++n) {
      sizes_[n] = factors_[n] > 0 ? sizes_[n] : stand_in;
      factors_[n] *= sizes_[n];
    }
  }
  if (question_.sigma != nullptr) {
    (*question_.sigma)(times_, sizes_, sigmas_.data());
    if (question_.weight == 1) return;
    for (double& sigma : sigmas_) sigma *= question_.weight;
  }
}

void SizeIntegral::fail(std::size_t integral, double size, const std::string& why) const {
  const bool timed =
      question_.sigma != nullptr && question_.functions.kind != JumpFunctions::Kind::identity;
  throw EntryError<>(question_.name,
                     "the integral over jump sizes for {}, near " +
                         (timed ? "s = " + to_text(question_.at[integral]) + " and " : "") +
                         "z = " + to_text(size) + ", " + why);
}

}  // namespace dspfast
