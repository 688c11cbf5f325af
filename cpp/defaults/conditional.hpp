// The loss of a sector given its factors' hazards, when its names are independent.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "defaults/spectrum.hpp"
#include "defaults/window.hpp"

namespace dspfast::defaults {

// Each thread needs its own.
class Conditional {
 public:
  // The lattice has `points` points.
  Conditional(const Sector& sector, std::size_t points, Circles& circles);

  // Takes the factors' mean counts. What follows has errors of a few times `tolerance`.
  void load(double common, double sector, double tolerance);

  [[nodiscard]] double mean() const { return mean_; }

  // About the time of law().
  [[nodiscard]] double nanoseconds() const;

  // Adding the names one by one keeps the digits of small chances. It is done if it takes no more
  // than `patience` nanoseconds longer than a transform.
  Window law(double patience);

  // E[a name's loss * weight[loss]] for each lane of the sector. The last weight also serves for
  // all larger losses.
  std::vector<double> weighted_losses(std::span<const double> weight);

 private:
  void find_window();
  [[nodiscard]] double direct_nanoseconds() const;
  [[nodiscard]] double transform_nanoseconds() const;
  Window one_by_one();

  Independent names_;
  std::size_t points_;
  Circles& circles_;
  double tolerance_ = 0;
  double mean_ = 0, deviation_ = 0;
  std::size_t start_ = 0, stop_ = 0;  // the likely losses
  Spectrum spectrum_;
  std::vector<double> terms_;
};

}  // namespace dspfast::defaults
