package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os/exec"
	"strconv"
)

// requestsPerSecond turns the length of a run into the count that
// redis-benchmark takes.
const requestsPerSecond = 400_000

// filledBy names the test that gives another something to find.
var filledBy = map[string]string{"GET": "SET", "LPOP": "LPUSH"}

// redisBenchmark runs one of Redis's own tests, over 100,000 keys or members.
func redisBenchmark(test string) work {
	return func(s *server) (figures, error) {
		if err := installed("redis-benchmark"); err != nil {
			return nil, err
		}
		requests := max(int(s.length.Seconds()*requestsPerSecond)/s.scale, 1000)
		out, err := exec.CommandContext(s.ctx, "redis-benchmark", "-h", "127.0.0.1", "-p", s.port, "--csv",
			"-c", strconv.Itoa(clients), "-P", "16", "-r", strconv.Itoa(spread), "-n", strconv.Itoa(requests),
			"-t", filledBy[test]+","+test).Output()
		if err != nil {
			return nil, fmt.Errorf("redis-benchmark: %w", err)
		}
		rows, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
		if err != nil || len(rows) < 2 || rows[len(rows)-1][0] != test {
			return nil, fmt.Errorf("redis-benchmark printed %q", out)
		}
		perSecond, err := strconv.ParseFloat(rows[len(rows)-1][1], 64)
		return figures{rate: perSecond}, err
	}
}
