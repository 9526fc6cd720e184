// Shares work among choices by their recent reward for each unit of work.
#pragma once

#include <cmath>
#include <vector>

#include "random.hpp"

namespace lnsflow {

class Bandit {
 public:
  explicit Bandit(int choices) : arms_(choices) {}

  // The choice that is furthest behind its share.
  int choose() const {
    size_t first = 0;
    for (size_t arm = 1; arm < arms_.size(); ++arm) {
      if (arms_[arm].due < arms_[first].due) first = arm;
    }
    return static_cast<int>(first);
  }

  void observe(int choice, double reward, double work) {
    Arm& arm = arms_[choice];
    arm.reward += reward;
    arm.work += work;
    reward_ += reward;
    work_ += work;
    // Its reward over what the average choice would have earned by the same work.
    const double merit = (arm.reward + 1) / (arm.work * reward_ / work_ + 1);
    arm.due += work / (kLeastShare + merit * merit);
    if (work_ > kMemory) forget();
  }

 private:
  static constexpr double kLeastShare = 0.05;
  static constexpr double kMemory = 1e8;

  struct Arm {
    double reward = 0, work = 0, due = 0;
  };

  void forget() {
    for (Arm& arm : arms_) {
      arm.reward /= 2;
      arm.work /= 2;
    }
    reward_ /= 2;
    work_ /= 2;
  }

  std::vector<Arm> arms_;
  double reward_ = 0, work_ = 1;
};

}  // namespace lnsflow
