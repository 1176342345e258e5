//go:build !race

package plan_test

const raceSlowdown = 1
