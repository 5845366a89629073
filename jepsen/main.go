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
	"syscall"
	"time"

	"github.com/txkv/txkv/internal/program"
	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/report"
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
	verdict, err := runAndReport(ctx, o, stdout)
	if err != nil {
		say(stderr, "jepsen: %v", err)
	}
	say(stdout, "%s", verdict)
	return exitStatus[verdict]
}

func runAndReport(ctx context.Context, o options, out io.Writer) (history.Verdict, error) {
	// The file comes first, so that a bad path does not waste a long run.
	path, err := filepath.Abs(o.report)
	if err != nil {
		return history.Inconclusive, err
	}
	file, err := os.Create(path)
	if err != nil {
		return history.Inconclusive, fmt.Errorf("creating the report: %w", err)
	}
	r := report.Report{Command: o.command()}
	say(out, "%s", r.Command)
	r.Stopped = runTrials(ctx, o, &r, out)
	if err := errors.Join(r.WriteHTML(file), file.Close()); err != nil {
		r.Stopped = errors.Join(r.Stopped, fmt.Errorf("writing the report: %w", err))
	} else {
		say(out, "the report is in %s", path)
	}
	return r.Verdict(), r.Stopped
}

func runTrials(ctx context.Context, o options, r *report.Report, out io.Writer) (err error) {
	dir, err := os.MkdirTemp("", "txkv-jepsen-")
	if err != nil {
		return err
	}
	defer func() {
		if r.Verdict() == history.Violated {
			say(out, "the servers' data is kept in %s", dir)
		} else {
			err = errors.Join(err, os.RemoveAll(dir))
		}
	}()
	if o.server == "" {
		say(out, "building the server")
		if o.server, err = program.Build(ctx, dir); err != nil {
			return err
		}
	}
	for i, name := range o.workloads {
		t := trial{
			name: name, workload: workloads[name](o.clients), seed: o.seed, clients: o.clients,
			length: o.length / time.Duration(len(o.workloads)), progress: out,
		}
		findings, err := t.run(ctx, o.server, filepath.Join(dir, fmt.Sprintf("%d-%s", i+1, name)))
		if err != nil {
			return err
		}
		section := report.NewSection(name, t.log.Ops(), t.log.Faults(), t.log.Tally(), findings)
		r.Sections = append(r.Sections, section)
		say(out, "%s", section)
	}
	return nil
}
