// The integrals over time G_k(z) on panels in log z, for the names of a tempered part to share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "hazards/levy/short_rule.hpp"
#include "hazards/levy/sigma_over_time.hpp"
#include "hazards/levy/table_kernel.hpp"

namespace dspfast {

struct TablePanel {
  Panel ends;
  TableNodes nodes;
  std::vector<TableColumn> columns;
};

using TablePanels = std::vector<std::shared_ptr<const TablePanel>>;

// What every block starts from: short rules, or else panels. With neither, the names cannot share.
struct TablePlan {
  std::optional<ShortRules> rules;
  TablePanels panels;
};

// One thread's access to the tables of a tempered part, of which there is one for each weight and
// question. A panel depends on those and its ends alone. So threads share it, and it may be
// forgotten and made again. All tables of the process have one limit on their memory.
class SizeTables {
 public:
  using Key = std::pair<double, JumpQuestion>;  // the weight first
  using Plan = std::shared_ptr<const TablePlan>;

  // `part` is the term's own, since its address tells threads which tables to share. It and
  // `over_time` must outlive this object.
  SizeTables(const TemperedPart& part, SigmaOverTime& over_time, const TemperedSpread& spread,
             double rtol);
  SizeTables(const SizeTables&) = delete;
  SizeTables& operator=(const SizeTables&) = delete;
  ~SizeTables();

  // Null if it has yet to be chosen.
  [[nodiscard]] Plan plan(const Key& key) const;

  // Also forgets the panels that it does not use, unless later horizons need them.
  void set_plan(const Key& key, const Plan& plan) const;

  // The panels with these ends, which are made if the table lacks them.
  TablePanels provide(const Key& key, std::span<const Panel> ends);

 private:
  std::vector<TablePanel> make(const Key& key, std::span<const Panel> ends);
  [[nodiscard]] TableNodes nodes_of(const Panel& panel) const;
  void finish(const TableNodes& nodes, TableColumn& column) const;

  std::uintptr_t part_;
  SigmaOverTime& over_time_;
  TemperedSpread spread_;
  double rtol_;
};

}  // namespace dspfast
