#include "prices/chebyshev.hpp"

#include <cmath>
#include <numbers>

namespace dspfast {
namespace {

constexpr Wide kPi = std::numbers::pi_v<Wide>;

// The discrete cosine transform, for nodes that rise.
void fill_transform(int degree, double (&rows)[kPanelNodes][kPanelNodes]) {
  const auto halved_at_ends = [&](int index) { return index % degree == 0 ? 0.5L : 1.0L; };
  const int stride = kHighDegree / degree;
  for (int k = 0; k <= degree; ++k) {
    for (int i = 0, node = 0; i <= degree; ++i, node += stride) {
      const Wide basis = std::cos(kPi * k * (degree - i) / degree);
      rows[k][node] =
          static_cast<double>(2 * halved_at_ends(k) * halved_at_ends(i) * basis / degree);
    }
  }
}

// Newton's method on the Legendre polynomial, from the asymptotic places of its roots.
void fill_gauss(Lanes& nodes, Lanes& weights) {
  for (int i = 0; i < kLanes; ++i) {
    Wide x = -std::cos(kPi * (i + 0.75L) / (kLanes + 0.5L));
    Wide slope = 0;
    for (int step = 0; step < 6; ++step) {
      Wide value = x;
      Wide before = 1;
      for (int k = 2; k <= kLanes; ++k) {
        const Wide next = ((2 * k - 1) * x * value - (k - 1) * before) / k;
        before = value;
        value = next;
      }
      slope = kLanes * (before - x * value) / (1 - x * x);
      x -= value / slope;
    }
    nodes[i] = static_cast<double>((1 + x) / 2);
    weights[i] = static_cast<double>(1 / ((1 - x * x) * slope * slope));
  }
}

ChebyshevRule new_rule() {
  ChebyshevRule rule{};
  for (int i = 0; i < kPanelNodes; ++i) {
    rule.node[i] = static_cast<double>((1 - std::cos(kPi * i / kHighDegree)) / 2);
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
