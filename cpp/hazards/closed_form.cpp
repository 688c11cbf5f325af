#include "hazards/closed_form.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace dspfast {

// CMake lists one function for each file of cpp/models.
using Describe = ClosedForm();
DSPFAST_DECLARE_KERNEL(Describe DSPFAST_MODELS; constexpr Describe * kModels[] = {DSPFAST_MODELS});

namespace {

const ClosedForm& model_called(std::string_view name) {
  static const std::vector<ClosedForm> models = [] {
    std::vector<ClosedForm> all;
    for (std::size_t i = 0; i < std::size(baseline::kModels); ++i) {
      all.push_back(baseline::kModels[i]());
      all.back().new_block = DSPFAST_KERNEL(kModels)[i]().new_block;
    }
    return all;
  }();
  for (const ClosedForm& model : models) {
    if (model.name == name) return model;
  }
  throw std::invalid_argument("no closed form is known for " + std::string(name));
}

// A model's kernel for one name, made and loaded only if it is used.
template <class Real>
class OnDemand {
 public:
  explicit OnDemand(NameKernel<Real>* (*create)()) : create_(create) {}

  void forget() { lane_ = -1; }

  // Whether doubles have the range for the name of the last at().
  [[nodiscard]] bool in_range() const { return in_range_; }

  NameKernel<Real>& at(const ClosedFormInputs& inputs, const Block& block, int lane) {
    if (!kernel_) kernel_.reset(create_());
    if (lane != lane_) in_range_ = kernel_->load(inputs, block.name[lane], block.t[lane]);
    lane_ = lane;
    return *kernel_;
  }

 private:
  NameKernel<Real>* (*create_)();
  std::unique_ptr<NameKernel<Real>> kernel_;
  int lane_ = -1;
  bool in_range_ = false;
};

class ClosedFormEvaluator final : public Evaluator {
 public:
  ClosedFormEvaluator(const ClosedForm& model, const ClosedFormInputs& inputs)
      : inputs_(inputs),
        block_kernel_(model.new_block()),
        double_(model.new_double),
        wide_(model.new_wide) {}

  void load(const Block& block) override {
    block_ = &block;
    block_kernel_->load(inputs_, block);
    double_.forget();
    wide_.forget();
  }

  void fill_block(const Lanes& T, const Query& query, Lanes* out) override {
    block_kernel_->fill(T, query, out);
  }

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    if (!fill_in_doubles(lane, T, query, out)) wide(lane).fill(T, query, out);
  }

  Wide ratio(int lane, double T) override { return wide(lane).ratio(T); }

  Moments moments(int lane, double T) override {
    const Moments plain = double_.at(inputs_, *block_, lane).moments(T);
    const bool good = double_.in_range() && plain.mean > kSmallestPlain && isfinite(plain.mean) &&
                      isfinite(plain.variance);
    return good ? plain : wide(lane).moments(T);
  }

 private:
  // Up to this order Wide costs little more than its load.
  static constexpr int kHighestWideOrder = 16;
  // A hazard below this, as over a tiny horizon, may have met underflow on its way.
  static constexpr double kSmallestPlain = 1e-100;

  // A long series needs Wide for c_0 alone, whose error reaches every probability in full.
  bool fill_in_doubles(int lane, double T, const Query& query, Wide* out) {
    if (query.order <= kHighestWideOrder) return false;
    NameKernel<double>& kernel = double_.at(inputs_, *block_, lane);
    if (!double_.in_range()) return false;
    entries_.resize(query.size());
    kernel.fill(T, query, entries_.data());
    if (!std::ranges::all_of(entries_, [](double entry) { return std::isfinite(entry); }))
      return false;
    Wide* next = out;
    // A subnormal term can round to itself for ever.
    for (const double entry : entries_) *next++ = std::isnormal(entry) ? entry : 0;
    if (query.kind == QueryKind::rates) return true;
    wide(lane).fill(T, {}, out);
    return out[0] == 0 || out[0] < -kSmallestPlain;
  }

  NameKernel<Wide>& wide(int lane) { return wide_.at(inputs_, *block_, lane); }

  const ClosedFormInputs& inputs_;
  const Block* block_ = nullptr;
  std::unique_ptr<BlockKernel> block_kernel_;
  OnDemand<double> double_;
  OnDemand<Wide> wide_;
  std::vector<double> entries_;
};

}  // namespace

// Defined here so that the virtual table is compiled for the portable instruction set.
BlockKernel::BlockKernel() = default;
BlockKernel::~BlockKernel() = default;

ClosedFormTerm::ClosedFormTerm(std::string_view model, const ClosedFormInputs& inputs)
    : model_(model_called(model)), inputs_(inputs) {}

std::unique_ptr<Evaluator> ClosedFormTerm::evaluator() const {
  return std::make_unique<ClosedFormEvaluator>(model_, inputs_);
}

std::vector<double> ClosedFormTerm::breaks() const {
  std::vector<double> ends;
  for (const double end : {inputs_.from, inputs_.until}) {
    if (std::isfinite(end)) ends.push_back(end);
  }
  return ends;
}

}  // namespace dspfast
