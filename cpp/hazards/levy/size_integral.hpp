// Integrals of functions of the jump against a Levy measure.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "hazards/levy/jump_kernel.hpp"
#include "hazards/levy/measure.hpp"
#include "hazards/levy/size_mesh.hpp"
#include "numerics/subdivision.hpp"

namespace dspfast {

// Several integrals over z for one name, which differ in their jumps. Integral i has the jumps
// weight * sigma(at[i], z), or at[i] * z if there is no sigma.
struct SizeQuestion {
  std::size_t name = 0;
  JumpFunctions functions{};
  std::span<const double> at{};
  const SigmaFunction* sigma = nullptr;
  double weight = 1;
  double rtol = 1e-10;
  SizeRange range{};
  std::span<const double> log_breaks{};  // around the features of sigma, ascending
};

// Each integral has its own panels, since a kink may move with time. They are refined in step, so
// that one call of a user's function serves them all. Each thread needs its own object.
class SizeIntegral {
 public:
  // `measure` must outlive this object.
  explicit SizeIntegral(const Measure& measure) : measure_(measure) {}

  // Adds to a row of `out` for each integral: functions.size() values, then as many error
  // estimates. Throws if an integral diverges, except for the moments, which are then infinite.
  // The errors exceed the tolerance where float64 allows no better, so check them.
  void add(const SizeQuestion& question, double* out);

  // The number of nodes so far.
  [[nodiscard]] std::size_t evaluations() const { return evaluations_; }

 private:
  // A density for the name in hand: C exp(-M z) z^(-1-Y), or a user's.
  struct Part {
    double C = 0, M = 0, Y = 0;
    const DensityPart* user = nullptr;
  };
  struct Point {
    std::size_t integral;
    double size, factor;
  };

  void add_density(const Part& part);
  void lay_out(const Part& part, std::size_t integral);
  void sum_panels(const Part& part, std::span<const PanelOf> work);
  void add_open_ends(const Part& part);
  void add_atoms(const AtomsPart& atoms);

  // Puts the functions at each of `points_`, times its weight, in a row of `weighted_`.
  void weigh_points(const DensityPart* user);
  JumpNodes nodes(std::size_t first);
  void resize_nodes(std::size_t count);
  void call_user(const DensityPart* user);

  [[nodiscard]] SizeRange range_of(const Part& part) const;
  [[nodiscard]] double* row(std::size_t integral) const { return out_ + 2 * integral * width_; }
  [[noreturn]] void fail(std::size_t integral, double size, const std::string& why) const;

  const Measure& measure_;
  SizeQuestion question_;  // for the group of integrals in hand
  double* out_ = nullptr;
  std::size_t width_ = 0;
  std::size_t evaluations_ = 0;

  SizeMesh mesh_;
  std::vector<SizeLayout> layouts_;
  std::vector<Subdivision> subdivisions_;
  std::vector<Point> points_;
  std::span<double> times_, sizes_, sigmas_, factors_, exponents_;  // the nodes, within storage_
  std::vector<double> storage_, weighted_;
  std::vector<Lanes> sums_;
};

}  // namespace dspfast
