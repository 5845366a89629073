package release

import (
	"errors"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
)

// paths are those to ask for, since a server cannot list its routes.
var paths = []string{
	"/", "/healthz", "/metrics", "/debug/pprof/", "/debug/pprof/goroutine", "/debug/pprof/heap",
	"/debug/pprof/profile?seconds=1", "/debug/pprof/trace?seconds=0.01",
}

var (
	metricType   = regexp.MustCompile(`(?m)^# TYPE (txkv_\w+ \w+)$`)
	metricLabels = regexp.MustCompile(`(?m)^(txkv_\w+)\{(.*)\}`)
	labelName    = regexp.MustCompile(`(\w+)="`)
)

// get returns nothing unless the status is 200.
func get(t *testing.T, s *server, path string) (mediaType, body string) {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.site+path, nil)
	must(t, err)
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	text, err := io.ReadAll(response.Body)
	must(t, errors.Join(err, response.Body.Close()))
	if response.StatusCode != http.StatusOK {
		return "", ""
	}
	mediaType, _, _ = strings.Cut(response.Header.Get("Content-Type"), ";")
	return mediaType, string(text)
}

func routes(t *testing.T, s *server) (lines []string) {
	for _, path := range paths {
		if mediaType, _ := get(t, s, path); mediaType != "" {
			lines = append(lines, "GET "+path+" "+mediaType)
		}
	}
	return lines
}

// metrics gives a line to each type and to each label, so that a metric may gain labels.
// It leaves out the go_ and process_ metrics, which vary with the system and with Go.
func metrics(t *testing.T, s *server) (lines []string) {
	// A ledger's metric appears only once there is one.
	must(t, s.client.Do(t.Context(), "LEDGER", "CREATE", "acct:").Err())
	_, text := get(t, s, "/metrics")
	for _, match := range metricType.FindAllStringSubmatch(text, -1) {
		lines = append(lines, match[1])
	}
	for _, match := range metricLabels.FindAllStringSubmatch(text, -1) {
		for _, label := range labelName.FindAllStringSubmatch(match[2], -1) {
			lines = append(lines, match[1]+" label "+label[1])
		}
	}
	return lines
}
