#include "hazards/levy/tempered_closed_form.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dspfast {
namespace {

constexpr double kNoDrift = 0;
constexpr double kUnitWeight = 1;

}  // namespace

TemperedClosedForm::TemperedClosedForm()
    : term_("CMY", {{{&C_}, {&M_}, {&Y_}, {scales_.lane, 1}, {&kNoDrift}}, {&kUnitWeight}}),
      evaluator_(term_.evaluator()) {
  std::ranges::fill(unit_time_.lane, 1);
  std::iota(block_.name, block_.name + kLanes, 0);
  block_.size = kLanes;
}

void TemperedClosedForm::add(const TemperedPart& part, const SizeQuestion& question, double* out) {
  C_ = part.C[question.name];
  M_ = part.M[question.name];
  Y_ = part.Y[question.name];
  if (C_ == 0) return;
  const JumpFunctions& functions = question.functions;
  const Query query{functions.tail ? QueryKind::with_tail : QueryKind::relative, functions.order,
                    functions.tilt};
  const int width = functions.size();
  fast_.resize(width);
  careful_.resize(width);
  for (std::size_t first = 0; first < question.at.size(); first += kLanes) {
    const int count = static_cast<int>(std::min<std::size_t>(kLanes, question.at.size() - first));
    for (int lane = 0; lane < kLanes; ++lane) {
      scales_[lane] = question.at[first + std::min(lane, count - 1)];
    }
    evaluator_->load(block_);
    const bool moments = functions.kind == JumpFunctions::Kind::moments;
    if (!moments) evaluator_->fill_block(unit_time_, query, fast_.data());
    Lanes total{};  // not finite if any coefficient is not
    for (const Lanes& c : fast_) {
      for (int lane = 0; lane < kLanes; ++lane) total[lane] += c[lane];
    }
    for (int lane = 0; lane < count; ++lane, out += 2 * width) {
      if (moments) {
        const Moments unit = evaluator_->moments(lane, 1);
        out[0] += static_cast<double>(unit.mean);
        out[1] += static_cast<double>(unit.variance);
        continue;
      }
      if (!std::isfinite(total[lane])) {
        evaluator_->fill_one(lane, 1, query, careful_.data());
        for (int k = 0; k < width; ++k) fast_[k][lane] = static_cast<double>(careful_[k]);
      }
      out[0] -= fast_[0][lane];
      for (int k = 1; k < width; ++k) out[k] += fast_[k][lane];
    }
  }
}

}  // namespace dspfast
