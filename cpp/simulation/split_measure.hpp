// One part of a Levy measure, split at a cutoff into jumps that are drawn singly and the rest.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "hazards/levy/feature_scan.hpp"
#include "hazards/levy/measure.hpp"
#include "hazards/levy/size_integral.hpp"
#include "numerics/gauss_kronrod.hpp"
#include "numerics/random.hpp"
#include "simulation/schedule.hpp"
#include "simulation/tempered_stable.hpp"

namespace dspfast::simulation {

class SplitMeasure {
 public:
  // `part` has one part. Its largest jumps are drawn singly, up to `most_jumps` a year.
  SplitMeasure(Measure part, double most_jumps);
  SplitMeasure(const SplitMeasure&) = delete;
  SplitMeasure& operator=(const SplitMeasure&) = delete;
  ~SplitMeasure() = default;

  // The rest is about the name last loaded.
  void load(std::size_t name);

  // The rate of the jumps above the cutoff, and the size of one.
  [[nodiscard]] double rate() const { return rates_.back(); }
  [[nodiscard]] double draw(Random& random) const;

  // The gamma process with the mean and variance of the jumps below the cutoff.
  TemperedJumps small_jumps();

  // The same over `period` for the jumps sigma(s, z). `sigma` must be the same in every call, and
  // `scan` and `continues` are as in FeatureScan::over.
  TemperedJumps small_jumps(const SigmaFunction& sigma, FeatureScan& scan, Period period,
                            bool continues);

 private:
  // The sizes top * exp(-width x), where x in (0, 1) has a linear density that starts at 2 * start.
  struct Cell {
    double top, width, start;
  };

  [[nodiscard]] bool differs_by_name() const;
  void tabulate_atoms(const AtomsPart& atoms);
  void tabulate_density(const SizeMesh& mesh, SizeRange support);
  bool gather(SizeRange range, double size);
  bool tabulate_panel(double origin, double lower, double upper);
  void mass_density(double origin, std::span<const double> log_sizes, double* out);
  bool add(const Cell& cell, double rate);
  void moments(const SigmaFunction* sigma, std::span<const double> at,
               std::span<const double> log_breaks, double* out);

  Measure measure_;
  double most_jumps_;
  SizeIntegral integral_{measure_};
  GaussKronrod integrator_{Smoothness::rough};

  std::size_t name_ = 0;
  SizeRange support_;
  std::vector<Cell> cells_;    // from the largest sizes down
  std::vector<double> rates_;  // of the first 0, 1, 2, ... cells
  double cutoff_ = 0;
  std::optional<TemperedJumps> small_;
  std::map<double, TemperedJumps> small_by_start_;
};

}  // namespace dspfast::simulation
