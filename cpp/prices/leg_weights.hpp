// The part of the legs that does not depend on the hazard: discounting and payment dates.
#pragma once

#include <cstddef>
#include <map>
#include <tuple>
#include <vector>

#include "hazards/evaluator.hpp"
#include "prices/chebyshev.hpp"
#include "prices/contracts.hpp"

namespace dspfast {

// What a panel of time adds to the legs, as Chebyshev moments of their weights.
struct PanelWeights {
  Lanes start_discount, end_discount;
  Lanes protection[kPanelNodes];  // of r D
  // Of D (1 - r (u - period start)): kPanelNodes for each maturity that is still to come.
  std::vector<Lanes> annuities;
};

// Gives the weights of a block of names. While all of them share their maturities, rates and
// valuation time, as a book usually does, each panel is worked out once.
class LegWeights {
 public:
  // `contracts` must outlive this object.
  LegWeights(const Contracts& contracts, bool with_annuity)
      : contracts_(contracts), with_annuity_(with_annuity) {}

  // Takes up the block's maturities `first` .. `first + count - 1`.
  void load(const Block& block, std::size_t first, int count);

  [[nodiscard]] int count() const { return count_; }
  [[nodiscard]] const Lanes& maturity(int index) const { return maturities_[index]; }
  [[nodiscard]] const Lanes& discount(int index) const { return discounts_[index]; }

  // The number of rows of PanelWeights::annuities when maturity `next` is the first to come.
  [[nodiscard]] int annuities(int next) const { return with_annuity_ ? count_ - next : 0; }

  // For a panel that ends no later than maturity `next`. Valid until the next call.
  const PanelWeights& panel(const Lanes& start, const Lanes& end, int next);

 private:
  void fill(const Lanes& start, const Lanes& end, int next, PanelWeights& weights);
  void fill_lane(int lane, double start, double end, int next, PanelWeights& weights);

  const Contracts& contracts_;
  bool with_annuity_;
  Block block_;
  int count_ = 0;
  int distinct_ = 0;  // the lanes from here on repeat the one before
  std::vector<Lanes> maturities_, discounts_;
  std::vector<Stretch> stretches_;
  PanelWeights unshared_;
  // What all lanes share, if they do: maturities, rates, valuation time and count_.
  std::tuple<const double*, const double*, double, int> shared_rows_;
  std::map<std::tuple<int, double, double>, PanelWeights> shared_;
};

}  // namespace dspfast
