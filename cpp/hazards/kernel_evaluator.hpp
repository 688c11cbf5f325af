// Turns a closed-form kernel into an Evaluator. For *.simd.cpp files only.
//
// A kernel is a class template over Real, instantiated for Pack (a block of names) and for Wide
// (the careful path). It has:
//
//     static constexpr int kParameters;
//     void load(const Parameters<Real>&);                                // per-name work
//     void coefficients(const Real& T, const Query&, Real* c);      // any QueryKind but the rates
//     void rates(const Real& T, int order, Real* r);
//     Real ratio(const Real& T);                                    // Wide only
//     Moments moments(const Real& T);                               // Wide only
#pragma once

#include "hazards/closed_form.hpp"
#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

// ClosedFormInputs, read out for the names in hand.
template <class Real>
struct Parameters {
  Real parameter[ClosedFormInputs::kMostParameters];
  Real weight;
  Real t;
  double from, until;
};

template <template <class> class Kernel>
class KernelEvaluator final : public Evaluator {
 public:
  explicit KernelEvaluator(const ClosedFormInputs& inputs) : inputs_(inputs) {}

  void load(const Block& block) override {
    block_ = &block;
    careful_lane_ = -1;
    consecutive_ = true;
    for (int lane = 1; lane < kLanes; ++lane)
      consecutive_ &= block.name[lane] == block.name[0] + lane;
    Parameters<Pack> names;
    names.weight = gather(inputs_.weight);
    Mask ordinary = is_ordinary(names.weight);
    for (int i = 0; i < kParameters; ++i) {
      names.parameter[i] = gather(inputs_.parameter[i]);
      ordinary = ordinary && is_ordinary(names.parameter[i]);
    }
    names.t = pack(block.t);
    names.from = inputs_.from;
    names.until = inputs_.until;
    veto_ = select(ordinary, 0.0, kNaN);
    fast_.load(names);
  }

  void fill_block(const Lanes& T, const Query& query, Lanes* out) override {
    fill(fast_, pack(T), query, packs(out));
    *packs(out) += veto_;
  }

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    fill(careful(lane), Wide{T}, query, out);
  }

  Wide ratio(int lane, double T) override { return careful(lane).ratio(T); }

  Moments moments(int lane, double T) override { return careful(lane).moments(T); }

 private:
  static constexpr int kParameters = Kernel<Pack>::kParameters;

  // Kernels multiply several parameters together. Outside this range a product could leave that of
  // a double unnoticed, so such names take the careful path.
  static Mask is_ordinary(const Pack& value) {
    const Pack size = abs(value);
    return (size > 1e-30 && size < 1e30) || size == 0.0;
  }

  template <class Real>
  static void fill(Kernel<Real>& kernel, const Real& T, const Query& query, Real* out) {
    if (query.kind == QueryKind::rates) {
      kernel.rates(T, query.order, out);
    } else {
      kernel.coefficients(T, query, out);
    }
  }

  [[nodiscard]] Pack gather(const Column& column) const {
    if (column.stride == 0) return column[0];
    if (column.stride == 1 && consecutive_) return DSPFAST_ISA::load(column.data + block_->name[0]);
    Lanes values;
    for (int lane = 0; lane < kLanes; ++lane) values[lane] = column[block_->name[lane]];
    return pack(values);
  }

  Kernel<Wide>& careful(int lane) {
    if (lane != careful_lane_) {
      const std::size_t name = block_->name[lane];
      Parameters<Wide> names{
          {}, inputs_.weight[name], block_->t[lane], inputs_.from, inputs_.until};
      for (int i = 0; i < kParameters; ++i) names.parameter[i] = inputs_.parameter[i][name];
      careful_.load(names);
      careful_lane_ = lane;
    }
    return careful_;
  }

  Kernel<Pack> fast_;
  Pack veto_;
  Kernel<Wide> careful_;
  const ClosedFormInputs& inputs_;
  const Block* block_ = nullptr;
  int careful_lane_ = -1;
  bool consecutive_ = false;  // the block holds kLanes names in a row
};

}  // namespace dspfast::DSPFAST_ISA
