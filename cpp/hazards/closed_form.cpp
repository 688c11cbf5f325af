#include "hazards/closed_form.hpp"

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

  NameKernel<Real>& at(const ClosedFormInputs& inputs, const Block& block, int lane) {
    if (!kernel_) kernel_.reset(create_());
    if (lane != lane_) kernel_->load(inputs, block.name[lane], block.t[lane]);
    lane_ = lane;
    return *kernel_;
  }

 private:
  NameKernel<Real>* (*create_)();
  std::unique_ptr<NameKernel<Real>> kernel_;
  int lane_ = -1;
};

class ClosedFormEvaluator final : public Evaluator {
 public:
  ClosedFormEvaluator(const ClosedForm& model, const ClosedFormInputs& inputs)
      : inputs_(inputs), block_kernel_(model.new_block()), wide_(model.new_wide) {}

  void load(const Block& block) override {
    block_ = &block;
    block_kernel_->load(inputs_, block);
    wide_.forget();
  }

  void fill_block(const Lanes& T, const Query& query, Lanes* out) override {
    block_kernel_->fill(T, query, out);
  }

  void fill_one(int lane, double T, const Query& query, Wide* out) override {
    wide(lane).fill(T, query, out);
  }

  Wide ratio(int lane, double T) override { return wide(lane).ratio(T); }

  Moments moments(int lane, double T) override { return wide(lane).moments(T); }

 private:
  NameKernel<Wide>& wide(int lane) { return wide_.at(inputs_, *block_, lane); }

  const ClosedFormInputs& inputs_;
  const Block* block_ = nullptr;
  std::unique_ptr<BlockKernel> block_kernel_;
  OnDemand<Wide> wide_;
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
