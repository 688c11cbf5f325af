// The Wiener-Hopf factors of a process. With an exponential time of rate q,
//
//     down(w) = E exp(w min X),    up(w) = E exp(w max X),    down(w) up(w) = q / (q - psi(w)).
//
// Their poles are the roots of psi(w) = q. With those divided out, what is left is
//
//     R(w) = (1 - psi(w) / q) / prod (1 - w / root),
//
// which has no zero and is singular only for real w beyond the two decays. R is rational for
// exponential jumps, and belongs wholly to down(w) if there are no up jumps. Otherwise Cauchy's
// integral splits log R in two. As R is so smooth, a coarse rule does that for every complex q.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "structural/process.hpp"
#include "structural/roots.hpp"

namespace dspfast::structural {

// The midpoint rule in y, along v = i scale sinh(y), for the part of log R that belongs to up(w):
//
//     int log R(v) w / (2 pi i v (v - w)) dv,    Re w < 0.
class CauchyRule {
 public:
  // The rule at one w, for any q.
  struct Weights {
    Complex w;
    // The sum's real and imaginary parts are the dot products of these with log R, seen as pairs.
    std::vector<Complex> for_real, for_imaginary;
    // The pole at v = w makes the sum miss this multiple of log R(w). With that added, w may be
    // near the path, or beyond it.
    Complex missed = 0;
    std::size_t nearest = 0;  // the node whose branch of the logarithm holds at w
  };

  struct Node {
    Complex v, psi;
    double weight;
  };

  // The error is about exp(-accuracy). A process that needs no integral gets no nodes.
  CauchyRule(const Process& process, double accuracy);

  [[nodiscard]] Weights at(Complex w) const;
  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }

 private:
  double scale_, step_;
  std::vector<Node> nodes_;
};

// The factors at one q with Im q > 0.
class Factors {
 public:
  Factors(const Process& process, const CauchyRule& rule, Complex q);

  [[nodiscard]] const RootList& poles_of_down() const { return roots_.down; }

  // 1 / up(w) at a pole of down(w).
  [[nodiscard]] Complex inverse_up(const CauchyRule& rule, const Root& pole) const;

  // 1 / up(w) at any other w, for many q at once. `psi` is psi(w).
  static std::vector<Complex> inverse_ups(std::span<const Factors> factors,
                                          const CauchyRule::Weights& at, Complex psi);

  // down(1), given the rule at 1.
  [[nodiscard]] Complex down_at_one(const CauchyRule::Weights& at) const;

 private:
  [[nodiscard]] Complex remainder(Complex w, Complex psi) const;
  [[nodiscard]] Complex cauchy_sum(const CauchyRule::Weights& at) const;
  // 1 / up(w) is the first times the exponential of the second, which takes any log R(w).
  [[nodiscard]] Complex rational_part(Complex w) const;
  [[nodiscard]] Complex integral_part(const CauchyRule::Weights& at, Complex logarithm) const;

  Process process_;
  Complex q_;
  Roots roots_;
  std::vector<Complex> log_remainder_;  // at the rule's nodes
};

}  // namespace dspfast::structural
