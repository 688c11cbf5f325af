// The bookkeeping of adaptive quadrature. Most callers want GaussKronrod, which drives it.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "numerics/lanes.hpp"

namespace dspfast {

// Component k is done once its error estimate is at most
//
//     max(relative * magnitude_k, absolute, allowance[k]),
//
// where the magnitude is the sum over panels of |integral|: the integral itself if it keeps its
// sign.
struct Tolerance {
  double relative = 1e-10;
  double absolute = 1e-300;
  std::span<const double> allowance{};  // empty, or one entry a component; infinity exempts it
  std::size_t most_panels = 2000;
  double finest = 1e-295;  // a panel of this half width is not halved again
};

struct Panel {
  double lower, upper;

  [[nodiscard]] double half_width() const { return 0.5 * (upper - lower); }

  // Writes the first `count` of the rule's nodes. Rounding never puts one on an end of the panel,
  // unless no double lies between them.
  void nodes(int count, double* x) const;
};

// Panels that cover an interval, each with a vector of integrals and error estimates. The caller
// applies the rule, so that it can do so for many panels, or many intervals, at once:
//
//     subdivision.start(breaks, components);
//     do {
//       for (const auto i : subdivision.pending()) fill panel_value(i) and panel_error(i);
//     } while (subdivision.refine(tolerance));
class Subdivision {
 public:
  // `breaks` ascend from one end of the interval to the other; repeats are skipped.
  void start(std::span<const double> breaks, std::size_t components);

  // The panels whose integrals are not yet known.
  [[nodiscard]] std::span<const std::size_t> pending() const { return pending_; }

  [[nodiscard]] const Panel& panel(std::size_t i) const { return panels_[i]; }
  [[nodiscard]] std::span<const Panel> panels() const { return panels_; }
  double* panel_value(std::size_t i) { return &store_[2 * i * components_]; }
  double* panel_error(std::size_t i) { return panel_value(i) + components_; }

  // Takes a panel's values and errors from the rule's sums over [-1, 1], in one lane of `sums`.
  void set_panel(std::size_t i, const Lanes* sums, int lane);

  // Adds up the panels, and halves those that keep a component from its tolerance. Returns false
  // once all are met or nothing more can be done.
  bool refine(const Tolerance& tolerance);

  // The rest describes the last call of refine().
  [[nodiscard]] std::span<const double> value() const {
    return std::span(sums_).first(components_);
  }
  [[nodiscard]] std::span<const double> error() const {
    return std::span(sums_).subspan(components_, components_);
  }

  // Every component is finite and within its tolerance.
  [[nodiscard]] bool converged() const { return converged_; }

  // It stopped at Tolerance::most_panels, rather than at the limits of float64.
  [[nodiscard]] bool out_of_panels() const { return out_of_panels_; }

  // The middle of the panel with the largest error in `component`, for messages.
  [[nodiscard]] double worst_place(std::size_t component) const;

 private:
  [[nodiscard]] double reducible_error(std::size_t i, std::size_t component, double finest) const;
  void halve_pending();

  std::size_t components_ = 0;
  std::vector<Panel> panels_;
  std::vector<double> store_;  // for each panel its values, then its errors
  std::vector<std::size_t> pending_, missed_;
  std::vector<double> sums_;  // the values, then the errors, then the magnitudes
  std::vector<double> threshold_;
  bool converged_ = false;
  bool out_of_panels_ = false;
};

struct PanelOf {
  std::size_t integral, panel;
};

// Refines several integrals in step, so that one call of a user's function can serve them all.
// fill() gets up to `batch` pending panels at a time. refine(i) calls that method of integral i.
void refine_in_step(std::span<const Subdivision> integrals, std::size_t batch,
                    const std::function<void(std::span<const PanelOf>)>& fill,
                    const std::function<void(std::size_t)>& refine);

}  // namespace dspfast
