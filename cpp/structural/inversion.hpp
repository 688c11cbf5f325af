// The default probability p by horizon h from distance x, out of its double Laplace transform:
//
//     p = (2 pi i)^-2 int int exp(q h + w x) F(q, w) dw dq,
//     F(q, w) = (down(q, w) - 1) / (q w (w - 1)),    down(q, w) = q / ((q - psi(w)) up(q, w)).
//
// But for the pole at psi(w) = q, F is singular only on the two negative real axes. With the pole
// subtracted, both paths can be hyperbolas that open to the left, along which the midpoint rule
// converges geometrically. The pole's own share is a single sum of terms in exp(q h + w x) with
// q = psi(w). Far out these behave like exp(w (x + drift h)), so under a negative drift p has a
// kink at h = x / |drift|: before it the terms die away as w goes left, and after it as q does.
// On the kink itself they fall like 1 / w, which is still geometric along a hyperbola.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "structural/process.hpp"
#include "structural/wiener_hopf.hpp"

namespace dspfast::structural {

// Whose nodes carry the pole's sum. At x = 0 there is only the integral over q.
enum class Route { at_minimum, along_q, along_w };

struct Resolution {
  double angle;     // between the hyperbolas' asymptotes and the imaginary axis
  double accuracy;  // the steps are chosen for an error of exp(-accuracy)
};

struct Estimate {
  double value = 0, error = 0;
};

// The midpoint rule for int f(z) dz / (2 pi i), up a hyperbola. It needs f to be analytic and
// modest between the line Re z = right and the hyperbola of twice the angle through `left`.
class Hyperbola {
 public:
  struct Node {
    Complex z, weight;
  };

  Hyperbola(double left, double right, Resolution resolution);

  // The nodes above the real axis, outward. Those below are their conjugates.
  Node operator[](std::size_t index) const;

  // The first node that lies at least `depth` left of the line Re z = right.
  [[nodiscard]] std::size_t index_beyond(double depth) const;

 private:
  double centre_, real_axis_, imaginary_axis_, step_;
};

// Serves every distance, and the horizons from longest / kHorizonRatio to longest. It keeps what
// they share, but no value depends on what was asked before.
class Inversion {
 public:
  static constexpr double kHorizonRatio = 32;

  Inversion(const Process& process, double longest, Route route, Resolution resolution);

  // The error covers rounding alone. A breakdown gives NaN.
  Estimate default_probability(double horizon, double distance);

 private:
  // A term of the pole's sum is its weight times exp(q h + w x).
  struct Pole {
    Complex q, w, weight, residue;
  };

  // The weighted F, less its pole, of every row at one node w and at its conjugate.
  struct ColumnPair {
    Complex w;
    std::vector<Complex> above, below;
  };

  void add_poles_at_q(Hyperbola::Node q, const Factors& factors);
  void add_pole_at_w(Hyperbola::Node w);
  // Those of the nodes from `first` up to but not including `last`, valid until the next call.
  std::span<const Pole> poles(std::size_t first, std::size_t last);
  std::vector<Complex> column(Hyperbola::Node node, std::size_t index);
  std::vector<Complex> integrate_over_w(double distance);
  const std::vector<Complex>& row_sums(double distance);
  [[nodiscard]] Estimate regular_part(double horizon, double distance);
  Estimate pole_part(double horizon, double distance);

  Process process_;
  Route route_;
  double negligible_;  // a term below exp(-negligible_) is dropped
  Hyperbola q_path_, w_path_;
  CauchyRule cauchy_;
  std::vector<Hyperbola::Node> rows_;  // the nodes q of the regular part
  std::vector<Factors> factors_;       // one a row
  std::vector<ColumnPair> columns_;    // these and the poles are added on demand
  std::vector<Pole> poles_;
  std::vector<std::size_t> poles_before_{0};  // each node
  std::vector<Complex> waves_;                // working storage
  // The integrals over w, with the rows' weights, for the last few distances.
  std::map<double, std::vector<Complex>> row_sums_;
};

}  // namespace dspfast::structural
