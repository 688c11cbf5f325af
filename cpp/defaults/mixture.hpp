// The law of a book's loss as a sum, over the nodes of its factors' rules, of laws of independent
// names. The sectors' laws are convolved, and a common factor is an outer sum.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "defaults/book.hpp"
#include "defaults/conditional.hpp"
#include "defaults/rule.hpp"
#include "defaults/window.hpp"

namespace dspfast::defaults {

struct Effort {
  int threads = 0;  // no result depends on them; 0 asks for the default
  // If set, it is told the share done now and then, on the calling thread.
  std::function<void(double share)> report;
};

struct BookLaw {
  Window loss;  // no chance is negative
  // If it is the convolution of several sectors' laws, those. They save weighted_losses() work.
  std::vector<Window> sectors;
};

class Mixture {
 public:
  // For horizons up to `last`, on a lattice of `points` points. Throws OutOfReach, before any long
  // work, if `laws` laws would take hours. The book must stay alive.
  Mixture(const Book& book, double last, std::size_t points, double laws, Effort effort);

  BookLaw law(double T);

  // A loss that has a chance of over 1e-12 of being reached. It takes no long work.
  double loss_reached(double T);

  // E[a name's loss * weight[loss]] for each name. The last weight also serves for all larger
  // losses. `sectors` are those of law(T), or none.
  std::vector<double> weighted_losses(double T, std::span<const double> weight,
                                      std::span<const Window> sectors);

 private:
  // A factor's rule at the horizon in hand.
  struct Quadrature {
    const Factor* factor = nullptr;
    Reach reach{};
    std::optional<RuleFitter> fitter{};
    Rule rule{};
    double reached = 0;  // a mean count that is rare, but not negligible

    [[nodiscard]] double nodes() const;
    [[nodiscard]] double nanoseconds() const;  // of load()
    void load(double T);
  };

  // Some of the work: that for one node of the common factor, or all if there is none.
  struct Stage {
    Node common;
    Effort effort;
  };

  void load_own(double T);
  void load(double T);
  Window over_stages(const std::function<Window(const Stage&)>& work);
  Window over_nodes(std::size_t sector, const Stage& stage,
                    const std::function<Window(Conditional&)>& work);
  std::vector<Window> sector_laws(const Stage& stage);
  void share_out(const Stage& stage, std::span<const Window> laws, std::size_t first,
                 std::span<const double> weight, std::span<double> losses);

  const Book& book_;
  std::size_t points_;
  Effort effort_;
  Division division_;
  Quadrature common_;
  std::vector<Quadrature> quadratures_;     // of each sector
  std::vector<double> done_before_;         // the share of the work before each sector, and then 1
  double nanoseconds_ = 0;                  // of one law
  double node_error_ = 0;                   // that each node may add to the law
  double own_horizon_ = -1, horizon_ = -1;  // those loaded
  Circles circles_;
};

}  // namespace dspfast::defaults
