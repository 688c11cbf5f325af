// A quadrature rule for any factor, which certifies itself.
//
// Given the factor's hazard, its count is Poisson with some mean x, and the law of the loss is
// sum_k Poisson(k; x) G_k, where G_k is the law after k events. So if nodes x_j and weights a_j
// reproduce the law p of the count,
//
//     sum_k | sum_j a_j Poisson(k; x_j) - p_k | = error,
//
// they reproduce that of the loss within the same error, whatever the names are. A Poisson law has
// the same width everywhere on the scale of sqrt(x), so the nodes are evenly spaced on it. The
// weights come from least squares, and some are negative.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "defaults/factor.hpp"

namespace dspfast::defaults {

struct Node {
  double events = 0;  // the mean count
  double weight = 1;
};

// By default, that of no factor.
struct Rule {
  std::vector<Node> nodes{Node{}};
  double error = 0;
};

// A mean count that is reached with at least `chance`, if the count has the law `pmf`.
double mean_reached(std::span<const double> pmf, double chance);

// About the number of nodes in a rule.
std::size_t nodes_for(const Reach& reach);

// Holds the QR factors of the banded matrix Poisson(k; x_j), which serve every horizon.
class RuleFitter {
 public:
  explicit RuleFitter(const Reach& reach);

  // `pmf` has reach.events entries. `endless` is the chance of far more than reach.endless.
  [[nodiscard]] Rule fit(std::span<const double> pmf, double endless) const;

 private:
  // A count at which the fit is made. Far from 0, it stands for `width` neighbours.
  struct Row {
    std::size_t count, width, first_node;
  };
  struct Rotation {
    double cosine = 1, sine = 0;
  };

  [[nodiscard]] std::vector<double> matrix() const;
  [[nodiscard]] std::vector<double> solve(std::span<const double> pmf) const;

  Reach reach_;
  std::size_t nodes_;
  std::size_t counts_;  // the fit must hold below this
  std::vector<Row> rows_;
  std::vector<Rotation> rotations_;  // a band's worth for each row
  std::vector<double> triangle_;     // a band for each node, from the diagonal on
};

}  // namespace dspfast::defaults
