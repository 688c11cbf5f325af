// The integrals over time at fixed sizes, which do not depend on the measure:
//
//     G_k(z) = int f_k(weight sigma(s, z)) ds
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "hazards/levy/feature_scan.hpp"
#include "hazards/levy/jump_integral.hpp"
#include "numerics/subdivision.hpp"

namespace dspfast {

// Each size has its own panels, since a kink may move with it. They are refined in step, so that
// one call of sigma serves them all.
class SigmaOverTime {
 public:
  // `scan` is that of sigma, and must outlive this object.
  SigmaOverTime(SigmaFunction sigma, FeatureScan& scan, double rtol);

  // A row for each size, of values and then error estimates, over the last stretch of the question
  // alone. Throws ConvergenceError if sigma is too rough for this route. Valid until the next call.
  std::span<const double> last_stretch_at(std::span<const double> sizes, double weight,
                                          const JumpQuestion& question);

  // The breaks in log z over the whole of the question.
  std::vector<double> log_sizes(const JumpQuestion& question);

  // The number of nodes so far.
  [[nodiscard]] std::size_t evaluations() const { return evaluations_; }

 private:
  void at_instant(std::span<const double> sizes, double time);
  void integrate(std::span<const double> sizes, double* rows);
  void sum_panels(std::span<const double> sizes, std::span<const PanelOf> work);
  // Turns `s_` and `z_` into `jumps_`.
  void call_sigma();
  JumpNodes nodes(std::size_t first);

  SigmaFunction sigma_;
  FeatureScan& scan_;
  double rtol_;
  std::size_t evaluations_ = 0;

  // In hand.
  JumpFunctions functions_;
  double weight_ = 1;

  std::vector<Subdivision> subdivisions_;
  std::vector<double> breaks_, s_, z_, jumps_, ones_, zeros_, rows_;
  std::vector<Lanes> sums_;
};

// The question up to the start of its last stretch. False if it has only one.
bool drop_last_stretch(JumpQuestion& question);

}  // namespace dspfast
