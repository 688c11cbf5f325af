// The variable of quadrature over the jump size, its first panels, and what lies beyond them.
//
// In u = log z a power of z is an exponential, whatever the power, and a change of scale is a
// shift. With z^(-1.999) most of the mass lies below the smallest double, so no node can reach it.
// But there the integrand is a pure power, and its integral follows from its slope.
#pragma once

#include <span>
#include <vector>

#include "hazards/levy/measure.hpp"

namespace dspfast {

// Where exp(-M z) z^(-Y) is about to underflow.
double largest_tempered(double M, double Y);

// For tempered stable jumps and a sigma of which nothing is known.
void tempered_mesh(double M, double Y, SizeMesh& mesh);

// For the jumps scale * z, and functions of them up to `order`.
void tempered_mesh(double M, double Y, double scale, int order, SizeMesh& mesh);

// The stretch beyond the panels, in a variable v in which the integrand is an exponential there:
// u itself, or next to a pole the logarithm of the distance from it.
struct OpenEnd {
  static constexpr int kProbes = 3;

  double probe[kProbes];     // values of u, from the end of the panels inwards
  double jacobian[kProbes];  // |du / dv| there
  double step;               // in v, from one probe to the next
  double length;             // in v, up to the limit of the integral; usually infinite

  struct Remainder {
    double value, error;  // the value is infinite if the integrand does not fall outwards
  };

  // `g` holds the integrand in v at the probes, and `inside` is the integral over the panels.
  [[nodiscard]] Remainder remainder(const double (&g)[kProbes], double inside) const;
};

// A mesh cut down to a range of sizes, in u = log(z / origin). The origin lies within the range, so
// that a narrow one loses no digits.
struct SizeLayout {
  double origin = 1, log_origin = 0;
  std::vector<double> breaks;
  std::vector<OpenEnd> open_ends;

  // `typical` is a size near the bulk of the integral. `more` are further breaks in log z,
  // ascending.
  void set(const SizeMesh& mesh, const SizeRange& range, double typical,
           std::span<const double> more = {});
};

}  // namespace dspfast
