#include "prices/chebyshev.hpp"

#include <cmath>
#include <numbers>

namespace dspfast {
namespace {

constexpr double kPi = std::numbers::pi;

// The discrete cosine transform, for nodes that rise.
void fill_transform(int degree, double (&rows)[kPanelNodes][kPanelNodes]) {
  const auto halved_at_ends = [&](int index) { return index % degree == 0 ? 0.5 : 1.0; };
  const int stride = kHighDegree / degree;
  for (int k = 0; k <= degree; ++k) {
    for (int i = 0, node = 0; i <= degree; ++i, node += stride) {
      const double basis = std::cos(kPi * (k * (degree - i) % (2 * degree)) / degree);
      rows[k][node] = 2 * halved_at_ends(k) * halved_at_ends(i) * basis / degree;
    }
  }
}

// Newton's method on the Legendre polynomial, from the asymptotic places of its roots.
void fill_gauss(Lanes& nodes, Lanes& weights) {
  for (int i = 0; i < kLanes; ++i) {
    double x = -std::cos(kPi * (i + 0.75) / (kLanes + 0.5));
    double slope = 0;
    for (int step = 0; step < 6; ++step) {
      double value = x;
      double before = 1;
      for (int k = 2; k <= kLanes; ++k) {
        const double next = ((2 * k - 1) * x * value - (k - 1) * before) / k;
        before = value;
        value = next;
      }
      slope = kLanes * (before - x * value) / ((1 - x) * (1 + x));
      x -= value / slope;
    }
    nodes[i] = (1 + x) / 2;
    weights[i] = 1 / ((1 - x) * (1 + x) * slope * slope);
  }
}

ChebyshevRule new_rule() {
  ChebyshevRule rule{};
  for (int i = 0; i < kPanelNodes; ++i) {
    // As a sine, the middle node is exactly one half.
    rule.node[i] = (1 + std::sin(kPi * (2 * i - kHighDegree) / (2 * kHighDegree))) / 2;
  }
  fill_transform(kLowDegree, rule.low);
  fill_transform(kHighDegree, rule.high);
  fill_gauss(rule.gauss_node, rule.gauss_weight);
  return rule;
}

}  // namespace

const ChebyshevRule& chebyshev_rule() {
  static const ChebyshevRule rule = new_rule();
  return rule;
}

}  // namespace dspfast
