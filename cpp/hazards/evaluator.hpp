// What the engine asks of a hazard model.
//
// With L the hazard gained over (t, T], the count's log generating function is
//
//     K(z) = log E[exp(-(1 - z) L)] = c_0 + c_1 z + c_2 z^2 + ...
//
// and its coefficients are all that the engine knows of a model. An infinite jump of L adds to -c_0
// and to the tail, and to no other coefficient. If one is certain, c_0 is minus infinity.
#pragma once

#include <cstddef>

#include "numerics/column.hpp"
#include "numerics/lanes.hpp"

namespace dspfast {

// The names in hand. Lanes from `size` on repeat the last name, so kernels may ignore `size`.
struct Block {
  Lanes t{};  // valuation times
  std::size_t name[kLanes]{};
  int size = 0;

  [[nodiscard]] Lanes gather(Column column) const;
};

// Up to kLanes names from `first`, and before `end`, valued at time 0.
Block block_of(std::size_t first, std::size_t end);

enum class QueryKind {
  // c_0 .. c_order, each to a few rounding errors of max(1, |c_0|). That is enough for survival,
  // since an error in any c_k changes P(N < n) by at most the same relative amount.
  absolute,
  // c_0 .. c_order, each to its own relative accuracy.
  relative,
  // The same, followed by the tail c_{order+1} + c_{order+2} + ... to its own relative accuracy.
  with_tail,
  // R_0 .. R_order, where R_k is the derivative in T of the tail beyond c_k: the rate at T of
  // more than k events at once. Jumps on fixed dates are left out, and see rate_time.
  rates,
};

// When to read a parameter that may change abruptly, for the rates at T. They are derivatives from
// the left, except at T = t, where only the right belongs to the question.
double rate_time(double t, double T);

struct Query {
  QueryKind kind = QueryKind::relative;
  int order = 0;
  // With QueryKind::relative, asks for c_k tilt^k, which keeps high orders from underflowing.
  double tilt = 1;

  [[nodiscard]] int size() const { return order + (kind == QueryKind::with_tail ? 2 : 1); }
  bool operator==(const Query&) const = default;
};

// The mean and variance of L.
struct Moments {
  Wide mean = 0, variance = 0;
};

// Computes coefficients for one block of names at a time. It holds working storage, so each thread
// has its own. Horizons may come in any order.
class Evaluator {
 public:
  Evaluator();
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;
  virtual ~Evaluator();

  // Does the work that depends on the names but not on the horizon. `block` must stay alive and
  // unchanged until the next load.
  virtual void load(const Block& block) = 0;

  // Writes query.size() entries for every lane. A NaN in any entry sends that lane to fill_one.
  virtual void fill_block(const Lanes& T, const Query& query, Lanes* out) = 0;

  // The same for one lane, with all the care that the model can give.
  virtual void fill_one(int lane, double T, const Query& query, Wide* out) = 0;

  // The limit of c_{k+1} / c_k: 0 for a deterministic hazard, 1 if it is not known. The engine
  // asks for no tilt beyond its inverse.
  virtual Wide ratio(int lane, double T) = 0;

  virtual Moments moments(int lane, double T) = 0;
};

}  // namespace dspfast
