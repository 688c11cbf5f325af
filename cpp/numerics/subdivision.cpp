#include "numerics/subdivision.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numerics/kronrod_rule.hpp"

namespace dspfast {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// An error estimate below this share of a panel's integral is rounding, which halving cannot cure.
constexpr double kRounding = 8 * kEpsilon;

// A panel waits while another's error is this much larger: the totals are not yet to be trusted.
constexpr double kUrgency = 1e4;

bool can_be_halved(const Panel& panel, double finest) {
  const double size = std::max(std::abs(panel.lower), std::abs(panel.upper));
  return panel.half_width() > std::max(2 * kEpsilon * size, finest);
}

}  // namespace

void Panel::nodes(int count, double* x) const {
  const double half = half_width();
  const double middle = lower + half;
  for (int j = 0; j < count; ++j) {
    x[j] = middle + half * kronrod::node(j);
    if (x[j] <= lower) x[j] = std::nextafter(lower, upper);
    if (x[j] >= upper) x[j] = std::nextafter(upper, lower);
  }
}

void Subdivision::start(std::span<const double> breaks, std::size_t components) {
  components_ = components;
  panels_.clear();
  pending_.clear();
  for (std::size_t i = 1; i < breaks.size(); ++i) {
    if (breaks[i] == breaks[i - 1]) continue;
    pending_.push_back(panels_.size());
    panels_.push_back({breaks[i - 1], breaks[i]});
  }
  store_.resize(std::max(store_.size(), 2 * panels_.size() * components_));
}

void Subdivision::set_panel(std::size_t i, const Lanes* sums, int lane) {
  const double half_width = panels_[i].half_width();
  for (std::size_t k = 0; k < 2 * components_; ++k) panel_value(i)[k] = half_width * sums[k][lane];
}

double Subdivision::reducible_error(std::size_t i, std::size_t component, double finest) const {
  const double* value = &store_[2 * i * components_ + component];
  const double error = value[components_];
  return error > kRounding * std::abs(*value) && can_be_halved(panels_[i], finest) ? error : 0;
}

bool Subdivision::refine(const Tolerance& tolerance) {
  sums_.resize(3 * components_);
  pending_.clear();
  out_of_panels_ = false;
  converged_ = DSPFAST_KERNEL(add_panels)(store_.data(), panels_.size(), components_,
                                          tolerance.relative, tolerance.absolute, sums_.data());
  if (converged_) return false;

  const double* error = &sums_[components_];
  const double* magnitude = error + components_;
  missed_.clear();
  threshold_.clear();
  bool finite = true;
  for (std::size_t k = 0; k < components_; ++k) {
    const double allowed = std::max({tolerance.relative * magnitude[k], tolerance.absolute,
                                     tolerance.allowance.empty() ? 0 : tolerance.allowance[k]});
    if (!std::isfinite(magnitude[k] + error[k])) {
      finite = false;
    } else if (error[k] > allowed) {
      missed_.push_back(k);
      threshold_.push_back(allowed / static_cast<double>(panels_.size()));
    }
  }
  converged_ = finite && missed_.empty();

  for (std::size_t i = 0; i < panels_.size(); ++i) {
    for (std::size_t m = 0; m < missed_.size(); ++m) {
      threshold_[m] =
          std::max(threshold_[m], reducible_error(i, missed_[m], tolerance.finest) / kUrgency);
    }
  }
  for (std::size_t i = 0; i < panels_.size(); ++i) {
    for (std::size_t m = 0; m < missed_.size(); ++m) {
      if (reducible_error(i, missed_[m], tolerance.finest) <= threshold_[m]) continue;
      pending_.push_back(i);
      break;
    }
  }
  out_of_panels_ = !pending_.empty() && panels_.size() + pending_.size() > tolerance.most_panels;
  if (out_of_panels_) pending_.clear();
  halve_pending();
  return !pending_.empty();
}

void Subdivision::halve_pending() {
  for (std::size_t n = 0, count = pending_.size(); n < count; ++n) {
    const Panel whole = panels_[pending_[n]];
    const double middle = whole.lower + whole.half_width();
    panels_[pending_[n]].upper = middle;
    pending_.push_back(panels_.size());
    panels_.push_back({middle, whole.upper});
  }
  store_.resize(std::max(store_.size(), 2 * panels_.size() * components_));
}

double Subdivision::worst_place(std::size_t component) const {
  const auto error = [&](std::size_t i) { return store_[(2 * i + 1) * components_ + component]; };
  std::size_t worst = 0;
  for (std::size_t i = 1; i < panels_.size(); ++i) {
    if (!(error(i) <= error(worst))) worst = i;
  }
  return panels_.empty() ? 0 : panels_[worst].lower + panels_[worst].half_width();
}

void refine_in_step(std::span<const Subdivision> integrals, std::size_t batch,
                    const std::function<void(std::span<const PanelOf>)>& fill,
                    const std::function<void(std::size_t)>& refine) {
  std::vector<PanelOf> work;
  do {
    work.clear();
    for (std::size_t i = 0; i < integrals.size(); ++i) {
      for (const std::size_t panel : integrals[i].pending()) work.push_back({i, panel});
    }
    for (std::size_t first = 0; first < work.size(); first += batch) {
      fill(std::span(work).subspan(first, std::min(batch, work.size() - first)));
    }
    for (std::size_t i = 0; i < integrals.size(); ++i) {
      if (!integrals[i].pending().empty()) refine(i);
    }
  } while (!work.empty());
}

}  // namespace dspfast
