package server

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/authglot/authglot/storage"
)

// metrics takes no label from a request: routes are patterns, so the number of series is fixed.
type metrics struct {
	registry    *prometheus.Registry
	requests    *prometheus.CounterVec
	latency     *prometheus.HistogramVec
	lastSuccess *prometheus.GaugeVec
}

func (s *Server) newMetrics(legacyHashes func(context.Context) (map[string]int64, error)) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		hashCollector{legacyHashes})
	add, labels := promauto.With(registry), []string{"dialect", "route", "outcome"}
	m := &metrics{
		registry: registry,
		requests: add.NewCounterVec(prometheus.CounterOpts{Name: "authglot_requests_total", Help: "Requests answered."}, labels),
		latency: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "authglot_request_duration_seconds", Help: "Time to answer a request.",
			Buckets: prometheus.ExponentialBuckets(0.0001, 4, 9),
		}, labels),
		lastSuccess: add.NewGaugeVec(prometheus.GaugeOpts{
			Name: "authglot_last_success_timestamp_seconds",
			Help: "When a client of the dialect last succeeded; 0 if none has since the start.",
		}, []string{"dialect"}),
	}
	add.NewCounterFunc(prometheus.CounterOpts{Name: "authglot_lockouts_total", Help: "Accounts and unknown names that became locked."},
		func() float64 { return float64(s.engine.Stats().Lockouts) })
	add.NewCounterFunc(prometheus.CounterOpts{Name: "authglot_hashes_total", Help: "Password hashes computed."},
		func() float64 { return float64(s.engine.Stats().Hashing.Computed) })
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "authglot_hash_queue", Help: "Requests that are hashing or waiting to."},
		func() float64 { return float64(s.engine.Stats().Hashing.Admitted) })
	// A dialect without clients must show as zero, not as nothing; and increase() misses the first request of a new series.
	for _, e := range s.table.entries {
		m.requests.WithLabelValues(e.mount.name, e.path, "ok")
	}
	for _, mounted := range s.table.mounts {
		m.requests.WithLabelValues(mounted.name, verifyRoute, "ok")
		m.requests.WithLabelValues(mounted.name, upstreamRoute, "ok")
		m.lastSuccess.WithLabelValues(mounted.name)
	}
	return m
}

func (m *metrics) observe(x *exchange, took time.Duration) {
	outcome := "error"
	switch served := x.proxied || x.status < http.StatusBadRequest; {
	case served && x.provedUser:
		outcome = "ok"
	case served:
		outcome = "anonymous"
	case x.status == http.StatusTooManyRequests:
		outcome = "limited"
	case x.status < http.StatusInternalServerError:
		outcome = "refused"
	case x.status == http.StatusServiceUnavailable:
		outcome = "unavailable"
	}
	m.requests.WithLabelValues(x.mount.label(), x.route, outcome).Inc()
	m.latency.WithLabelValues(x.mount.label(), x.route, outcome).Observe(took.Seconds())
	if outcome == "ok" && x.mount != nil {
		m.lastSuccess.WithLabelValues(x.mount.name).SetToCurrentTime()
	}
}

// handler serves the other metrics also while the database is away.
func (m *metrics) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}))
	return mux
}

type hashCollector struct {
	count func(context.Context) (map[string]int64, error)
}

var legacyHashUsers = prometheus.NewDesc("authglot_legacy_hash_users",
	"Users whose password is not yet stored as plain Argon2id.", []string{"kind"}, nil)

func (hashCollector) Describe(out chan<- *prometheus.Desc) { out <- legacyHashUsers }

func (c hashCollector) Collect(out chan<- prometheus.Metric) {
	counts, err := c.count(context.Background())
	if err != nil {
		out <- prometheus.NewInvalidMetric(legacyHashUsers, err)
	}
	for kind, users := range counts {
		out <- prometheus.MustNewConstMetric(legacyHashUsers, prometheus.GaugeValue, float64(users), kind)
	}
}

type backlogCollector struct {
	read func(context.Context) (storage.Backlog, error)
}

var (
	webhooksWaiting = prometheus.NewDesc("authglot_webhooks_waiting", "Webhooks that the application has not taken yet.", nil, nil)
	webhooksDropped = prometheus.NewDesc("authglot_webhooks_dropped_total", "Webhooks that were given up.", nil, nil)
)

func (backlogCollector) Describe(out chan<- *prometheus.Desc) {
	out <- webhooksWaiting
	out <- webhooksDropped
}

func (c backlogCollector) Collect(out chan<- prometheus.Metric) {
	backlog, err := c.read(context.Background())
	if err != nil {
		out <- prometheus.NewInvalidMetric(webhooksWaiting, err)
		return
	}
	out <- prometheus.MustNewConstMetric(webhooksWaiting, prometheus.GaugeValue, float64(backlog.Waiting))
	out <- prometheus.MustNewConstMetric(webhooksDropped, prometheus.CounterValue, float64(backlog.Dropped))
}
