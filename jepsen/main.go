// Command jepsen checks txkv's promises from outside. It builds and starts a real
// server, runs concurrent clients while it kills and pauses the server and cuts
// their connections, and then checks the history of what they saw.
//
// It exits with 0 if every workload passed, 1 if one broke a promise, and 2 if it
// could not tell.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/node"
)

var exitStatus = map[history.Verdict]int{history.Passed: 0, history.Violated: 1, history.Inconclusive: 2}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func say(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, format+"\n", args...) // the exit status still tells
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	o, err := parseOptions(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		return exitStatus[history.Inconclusive]
	}
	verdict, err := runTrials(ctx, o, stdout)
	if err != nil {
		say(stderr, "jepsen: %v", err)
		return exitStatus[history.Inconclusive]
	}
	say(stdout, "%s", verdict)
	return exitStatus[verdict]
}

func runTrials(ctx context.Context, o options, out io.Writer) (verdict history.Verdict, err error) {
	dir, err := os.MkdirTemp("", "txkv-jepsen-")
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if o.server == "" {
		say(out, "building the server")
		if o.server, err = node.Build(ctx, dir); err != nil {
			return "", err
		}
	}
	say(out, "seed %d, %d clients, %v", o.seed, o.clients, o.length)
	var all history.Findings
	for i, name := range o.workloads {
		t := trial{
			name: name, workload: workloads[name](), seed: o.seed, clients: o.clients,
			length: o.length / time.Duration(len(o.workloads)), progress: out,
		}
		f, err := t.run(ctx, o.server, filepath.Join(dir, strconv.Itoa(i)))
		if err != nil {
			return "", err
		}
		say(out, "%s %s: %s\n  checked %s", name, f.Verdict(), t.log.Tally(), f.Checked)
		for _, e := range f.Smallest() {
			say(out, "%s", e)
		}
		for _, d := range f.Doubts {
			say(out, "  %s", d)
		}
		all.Anomalies, all.Doubts = append(all.Anomalies, f.Anomalies...), append(all.Doubts, f.Doubts...)
	}
	return all.Verdict(), nil
}
