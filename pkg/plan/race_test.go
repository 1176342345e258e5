//go:build race

package plan_test

// raceSlowdown is about how much longer a test takes under the race detector.
const raceSlowdown = 12
