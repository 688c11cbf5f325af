// The legs of a credit default swap. With F the law of the credit event, D the discount factor and
// r the short rate, integration by parts gives forms in which an atom of F needs no density:
//
//     protection = D(T) F(T) + int_t^T r D F du
//     annuity    = int_t^T D (1 - F) (1 - r (u - start of the period)) du
//
// F is dear and smooth between the hazard's breaks; the weights are cheap and jump on every payment
// date. So F alone is interpolated, on panels that span many periods, and the interpolant is
// integrated against the weights exactly. All maturities share the panels.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "hazards/term.hpp"
#include "prices/leg_weights.hpp"

namespace dspfast {

// P(event <= T) for each lane. A lane that holds NaN comes out as NaN and disturbs no other.
using EventLaw = std::function<Lanes(const Lanes& T)>;

struct LegTolerance {
  double relative;  // of a panel's error bound to the legs
  double noise;     // an absolute error of F that no finer panel would mend
};

// What suits the probabilities of a term that is this accurate.
LegTolerance tolerance_of(Accuracy accuracy);

// Each thread needs its own.
class LegIntegrator {
 public:
  // The cost of the annuities grows with the square of the maturities that are taken together.
  static constexpr int kMostMaturities = 16;

  // `contracts` must outlive this object. `breaks` are the times where F may jump or bend.
  LegIntegrator(const Contracts& contracts, std::vector<double> breaks, LegTolerance tolerance,
                bool with_annuity = true);

  // Prices up to `most` of the block's maturities from `first` on, at its valuation times, and
  // returns how many it took. All lanes are refined together, so the difference between two of
  // them is smooth in their parameters.
  int integrate(const Block& block, std::size_t first, const EventLaw& law,
                int most = kMostMaturities);

  // Per unit of loss and of spread, for maturity `first + index`.
  [[nodiscard]] const Lanes& protection(int index) const { return protection_[index]; }
  [[nodiscard]] const Lanes& annuity(int index) const { return annuity_[index]; }

 private:
  // F is continuous inside; its values at the ends are the limits from within.
  struct Panel {
    Lanes start, end, first, last;
  };

  void integrate_to_maturity(int next, Lanes& time, Lanes& probability, const EventLaw& law);
  void integrate_smooth(const Panel& whole, int next, const EventLaw& law);
  bool try_panel(const Panel& panel, int next, const EventLaw& law);
  void raise_scales(const Panel& panel, const PanelWeights& weights);
  [[nodiscard]] int first_unresolved(const Panel& panel, const PanelWeights& weights,
                                     int degree) const;

  Lanes values_[kPanelNodes]{}, coefficients_[kPanelNodes]{};
  Lanes protection_[kMostMaturities]{}, annuity_[kMostMaturities]{};
  Lanes interest_{};                            // int r D F so far
  Lanes protection_scale_{}, annuity_scale_{};  // lower bounds of the legs
  Block block_;
  LegWeights weights_;
  std::vector<double> breaks_;
  std::vector<Panel> pending_;
  LegTolerance tolerance_;
  std::size_t maturities_;
  std::size_t panels_tried_ = 0;
  int unresolved_ = 0;
};

}  // namespace dspfast
