#include "hazards/levy/feature_scan.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "hazards/levy/roughness.hpp"
#include "hazards/levy/size_mesh.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// A little more than one a day, and a whole number of panels.
constexpr std::size_t kSamplesPerYear = 32 * kStepsPerPanel;
// A longer stretch is scanned as finely as one of this many years.
constexpr double kMostYears = 128;

// The widest gaps between the first nodes, with a margin: 27 days, and 1.7 in log z.
constexpr std::size_t kTimeIsolation = 48, kSizeIsolation = 2048;

// A smooth peak some hundred steps wide shows only on a coarser grid.
constexpr std::size_t kStrides[] = {1, 4, 16};
constexpr std::size_t kCoarsest = 16;

constexpr std::size_t kMostTimeLines = 64;
// How often in a year the sizes are scanned once a feature has been seen there.
constexpr int kLinesThroughFeature = 16;

// Larger arrays would each be fresh pages from the system, which doubles the cost of a function.
constexpr std::size_t kNodesPerCall = 4096;

constexpr std::size_t kMostStretches = 4096;

// Below this, differences are rounding.
constexpr double kFinestScanTolerance = 1e-10;

double log_size(std::size_t index) {
  return kSizeScanFrom + static_cast<double>(index) * kSizeScanStep;
}

const std::vector<double>& size_grid() {
  static const std::vector<double> grid = [] {
    std::vector<double> sizes;
    while (log_size(sizes.size()) <= kSizeScanTo) sizes.push_back(std::exp(log_size(sizes.size())));
    return sizes;
  }();
  return grid;
}

// Cancellation leaves errors of 1e-16 times the largest term, which is rarely above the largest
// value or above 100. The differences magnify them.
double noise_in(std::span<const double> values) {
  double largest = 0;
  for (std::size_t i = 0; i < values.size(); i += 7)
    largest = std::max(largest, std::abs(values[i]));
  return 1e-12 * std::min(largest, 100.0);
}

std::vector<std::size_t> size_edges(std::span<const double> values, RoughnessTest test) {
  test.isolation = test.stride == kCoarsest ? kSizeIsolation : kStepsPerPanel * test.stride;
  std::vector<std::size_t> edges;
  add_rough_panels(values, test, edges);
  return edges;
}

// Panels of `stride` over the places that are in some of `lines` but not in all, and a little
// beyond. Returns whether there are any.
bool cover_motion(const std::vector<std::vector<double>>& lines, std::size_t stride,
                  std::vector<double>& edges) {
  std::vector<double> moved;
  for (const auto& line : lines) {
    std::ranges::set_symmetric_difference(lines.front(), line, std::back_inserter(moved));
  }
  if (moved.empty()) return false;
  const auto [lowest, highest] = std::ranges::minmax(moved);
  const double width = static_cast<double>(kStepsPerPanel * stride) * kSizeScanStep;
  const auto panels = static_cast<int>((highest - lowest) / width);
  const int margin = 1 + panels / 8;
  for (int i = -margin; i <= panels + margin; ++i) edges.push_back(lowest + i * width);
  return true;
}

}  // namespace

void make_ascending(std::vector<double>& values) {
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
}

double last_stretch(double from, double to, double yearly) {
  if (to <= yearly) return std::max(from, std::ceil(to) - 1);
  return std::max(from, std::ldexp(1.0, std::ilogb(std::nextafter(to, 0.0))));
}

std::vector<double> density_features(std::span<const double> values, double start, double step) {
  std::vector<double> breaks;
  for (const std::size_t stride : kStrides) {
    for (const std::size_t edge : size_edges(values, {.stride = stride})) {
      breaks.push_back(start + static_cast<double>(edge) * step);
    }
  }
  make_ascending(breaks);
  return breaks;
}

FeatureScan::FeatureScan(ArrayFunction function, const Breaks& stated, double rtol)
    : sigma_(
          [function = std::move(function)](auto s, auto /*z*/, double* out) { function(s, out); }),
      stated_(stated),
      tolerance_(std::max(rtol, kFinestScanTolerance)),
      line_sizes_{1} {}

FeatureScan::FeatureScan(SigmaFunction sigma, const Breaks& stated, const Measure& measure,
                         double rtol, SizeRange range)
    : sigma_(std::move(sigma)),
      stated_(stated),
      measure_(&measure),
      range_(range),
      tolerance_(std::max(rtol, kFinestScanTolerance)) {}

const Features& FeatureScan::over(double from, double to, bool continues) {
  const std::tuple key{from, to, continues};
  if (const auto known = known_.find(key); known != known_.end()) return known->second;
  if (measure_ != nullptr) choose_sizes();
  if (known_.size() > kMostStretches) {
    known_.clear();
    size_lines_.clear();
  }
  Features features{.times = stated_.times};
  for (const double size : stated_.sizes) features.log_sizes.push_back(std::log(size));
  if (from == to) {
    const auto& edges = size_line(to).edges;
    features.log_sizes.insert(features.log_sizes.end(), edges.begin(), edges.end());
  }
  const auto years = static_cast<int>(std::min(std::ceil(to - from), kMostYears));
  for (int year = 0; year < years; ++year) {
    checkpoint();
    const double start = std::lerp(from, to, 1.0 * year / years);
    const double end = std::lerp(from, to, (year + 1.0) / years);
    features.times.push_back(end);
    scan_times(start, end, features);
    scan_sizes(start, end, continues || year > 0, features);
  }
  std::erase_if(features.times, [&](double time) { return time <= from || time >= to; });
  make_ascending(features.times);
  make_ascending(features.log_sizes);
  return known_[key] = std::move(features);
}

Features FeatureScan::whole(double from, double to) {
  Features all;
  while (to > from) {
    const double start = last_stretch(from, to);
    const Features& own = over(start, to, start > from);
    to = start;
    all.times.insert(all.times.end(), own.times.begin(), own.times.end());
    all.log_sizes.insert(all.log_sizes.end(), own.log_sizes.begin(), own.log_sizes.end());
    all.fleeting = all.fleeting || own.fleeting;
    all.largest = std::max(all.largest, own.largest);
  }
  make_ascending(all.times);
  make_ascending(all.log_sizes);
  return all;
}

void FeatureScan::choose_sizes() {
  const std::vector<double>& grid = size_grid();
  std::vector<char> live(grid.size());
  for (const TemperedPart& part : measure_->tempered) {
    const TemperedSpread spread = part.spread(measure_->names);
    if (spread.empty()) continue;
    const auto end = std::ranges::upper_bound(grid, largest_tempered(spread.M[0], spread.Y[0]));
    std::fill_n(live.begin(), end - grid.begin(), 1);
    for (const double M : spread.M) line_sizes_.push_back(1 / M);
  }
  for (const DensityPart& part : measure_->densities) mark_density(part, live);
  for (const AtomsPart& part : measure_->atoms) {
    for (std::size_t name = 0; name < measure_->names && line_sizes_.size() < 4096; ++name) {
      part.add_live_sizes(name, line_sizes_);
    }
  }

  grid_sizes_.reserve(static_cast<std::size_t>(std::ranges::count(live, 1)));
  const auto outside = [&](double z) { return z <= range_.lower || z >= range_.upper; };
  for (std::size_t i = 0; i < grid.size(); ++i) {
    if (live[i] == 0 || outside(grid[i])) continue;
    if (segments_.empty() || segments_.back().first + segments_.back().size < i) {
      segments_.push_back({i, 0});
    }
    // A line at each segment's start, and then at each factor e.
    if (segments_.back().size++ % 1024 == 0) line_sizes_.push_back(grid[i]);
    grid_sizes_.push_back(grid[i]);
  }
  std::erase_if(line_sizes_, outside);
  make_ascending(line_sizes_);
  if (const std::size_t count = line_sizes_.size(); count > kMostTimeLines) {
    for (std::size_t i = 0; i < kMostTimeLines; ++i) {
      line_sizes_[i] = line_sizes_[i * (count - 1) / (kMostTimeLines - 1)];
    }
    line_sizes_.resize(kMostTimeLines);
  }
  measure_ = nullptr;
}

// The grid may miss a density altogether, so the middles of its panels are lines too.
void FeatureScan::mark_density(const DensityPart& part, std::vector<char>& live) {
  SizeLayout layout;
  layout.set(part.mesh, part.support, 1);
  if (layout.breaks.empty()) return;
  const auto size_at = [&](double u) { return layout.origin * std::exp(u); };
  const std::vector<double>& grid = size_grid();
  const auto first = std::ranges::upper_bound(grid, size_at(layout.breaks.front() + 1e-9));
  const auto last = std::ranges::lower_bound(grid, size_at(layout.breaks.back() - 1e-9));
  z_.assign(first, std::max(first, last));
  const std::size_t on_grid = z_.size();
  for (std::size_t i = 1; i < layout.breaks.size(); ++i) {
    z_.push_back(size_at(std::midpoint(layout.breaks[i - 1], layout.breaks[i])));
  }
  values_.resize(z_.size());
  part.density(z_, values_.data());
  bool found = false;
  for (std::size_t i = 0; i < z_.size(); ++i) {
    if (values_[i] == 0) continue;
    if (i < on_grid) live[first - grid.begin() + i] = 1;
    found = found || i < on_grid;
    if (!found) line_sizes_.push_back(z_[i]);
  }
}

// Puts sigma at `s_` and `sizes` in `values_`. The times are the same in each call.
void FeatureScan::evaluate(std::span<const double> sizes) {
  values_.resize(sizes.size());
  for (std::size_t first = 0; first < sizes.size(); first += s_.size()) {
    const std::size_t count = std::min(s_.size(), sizes.size() - first);
    sigma_(std::span(s_).first(count), sizes.subspan(first, count), &values_[first]);
  }
}

void FeatureScan::scan_times(double from, double to, Features& features) {
  const double wanted = std::min(std::ceil((to - from) * kSamplesPerYear), 1.0 * kSamplesPerYear);
  const auto samples = static_cast<std::size_t>(wanted);
  const double step = (to - from) / wanted;
  z_.resize(samples * line_sizes_.size());
  if (z_.empty()) return;
  s_.resize(samples * std::min(kNodesPerCall / samples, line_sizes_.size()));
  for (std::size_t i = 0; i < samples; ++i) s_[i] = from + (static_cast<double>(i) + 0.5) * step;
  for (std::size_t i = samples; i < s_.size(); i += samples)
    std::copy_n(s_.begin(), samples, &s_[i]);
  for (std::size_t line = 0; line < line_sizes_.size(); ++line) {
    std::fill_n(&z_[line * samples], samples, line_sizes_[line]);
  }
  evaluate(z_);
  features.largest = std::max(features.largest, std::ranges::max(values_));
  const RoughnessTest test{
      .tolerance = tolerance_, .noise = noise_in(values_), .isolation = kTimeIsolation};
  std::vector<std::size_t> edges;
  std::map<std::size_t, std::vector<double>> steps;  // the sizes at which each is seen
  for (std::size_t line = 0; line < line_sizes_.size(); ++line) {
    const auto values = std::span(values_).subspan(line * samples, samples);
    if (!add_rough_panels(values, test, edges)) continue;
    for (const std::size_t i : likely_steps(values, test.noise)) {
      steps[i].push_back(line_sizes_[line]);
    }
  }
  // A break right on a step saves the forty halvings that every size and name would take to close
  // in on it. One that moves with the size is left to them.
  for (const auto& [i, sizes] : steps) {
    if (sizes.size() < std::min<std::size_t>(line_sizes_.size(), 2)) continue;
    const ArrayFunction line = [this, size = sizes.back()](auto times, double* out) {
      z_.assign(times.size(), size);
      sigma_(times, z_, out);
    };
    if (const auto time = locate_step(line, s_[i], s_[i + 1])) features.times.push_back(*time);
  }
  for (const std::size_t edge : edges) {
    if (edge < samples) features.times.push_back(from + static_cast<double>(edge) * step);
  }
}

void FeatureScan::scan_sizes(double from, double to, bool continues, Features& features) {
  const double end = std::nextafter(to, from);
  const double start = continues ? std::nextafter(from, 0.0) : std::min(from + 0x1p-20, end);
  // Horizons close together, as those of a price are, share a line.
  const double late = std::max(std::nextafter(std::floor(8 * to) / 8, 0.0), start);
  if (size_line(start).edges.empty() && size_line(std::min(late, end)).edges.empty()) return;

  std::vector<std::vector<double>> all, narrow;
  const auto gaps = static_cast<int>(std::ceil(kLinesThroughFeature * std::min(to - from, 1.0)));
  for (int i = 0; i <= gaps; ++i) {
    const SizeLine& line = size_line(std::lerp(start, end, 1.0 * i / gaps));
    features.log_sizes.insert(features.log_sizes.end(), line.edges.begin(), line.edges.end());
    if (!line.edges.empty()) all.push_back(line.edges);
    if (!line.narrow.empty()) narrow.push_back(line.narrow);
  }
  if (cover_motion(narrow, 1, features.log_sizes)) features.fleeting = true;
  if (cover_motion(all, kCoarsest, features.log_sizes)) {
    for (int i = 1; i < gaps; ++i) features.times.push_back(std::lerp(from, to, 1.0 * i / gaps));
  }
}

const FeatureScan::SizeLine& FeatureScan::size_line(double time) {
  if (const auto known = size_lines_.find(time); known != size_lines_.end()) return known->second;
  s_.assign(kNodesPerCall, time);
  evaluate(grid_sizes_);
  const double noise = noise_in(values_);
  SizeLine line;
  std::span<const double> left = values_;
  for (const Segment& segment : segments_) {
    for (const std::size_t stride : kStrides) {
      const RoughnessTest test{.tolerance = tolerance_, .noise = noise, .stride = stride};
      for (const std::size_t edge : size_edges(left.first(segment.size), test)) {
        line.edges.push_back(log_size(segment.first + edge));
        if (stride != kCoarsest) line.narrow.push_back(line.edges.back());
      }
    }
    left = left.subspan(segment.size);
  }
  make_ascending(line.edges);
  make_ascending(line.narrow);
  return size_lines_[time] = std::move(line);
}

}  // namespace dspfast
