package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// addStageSettings gives a dialect the settings of the stages.
func (p *program) addStageSettings(d dialects.Dialect) error {
	p.stages[d.Name()] = new(legacy.DefaultConfig())
	err := p.settings.Add(d.Name(), p.stages[d.Name()])
	if _, follows := d.(dialects.Follower); !follows {
		return nil // it may have settings of its own by these names
	}
	return err
}

// loadStages finds the old server of each enabled dialect that is not alone.
func (p *program) loadStages(enabled []dialects.Dialect) error {
	var errs []error
	var alone []string
	if p.config.Legacy.Timeout <= 0 {
		errs = append(errs, errors.New("legacy_timeout must be above zero"))
	}
	p.targets = map[string]legacy.Target{}
	for _, d := range enabled {
		config := p.stages[d.Name()]
		if err := config.Validate(); err != nil || config.Stage == string(core.StageAlone) {
			errs = append(errs, within(d.Name(), err))
			alone = append(alone, d.Name())
			continue
		}
		if own, has := d.Settings().(interface{ OnlyAlone() string }); has && own.OnlyAlone() != "" {
			errs = append(errs, fmt.Errorf("%s.%s needs the stage alone: until then the old server owns the accounts", d.Name(), own.OnlyAlone()))
		}
		target, err := p.targetOf(d)
		if err != nil {
			errs = append(errs, within(d.Name(), err))
			continue
		}
		p.targets[d.Name()] = target
		if target.Exposed() {
			p.warnings = append(p.warnings, fmt.Sprintf("%s sends passwords to its old server over plain HTTP, and %s is not loopback: use https", d.Name(), target.URL.Host))
		}
	}
	watching := func(d dialects.Dialect) bool { return p.targets[d.Name()].Stage == core.StageWatch }
	if i := slices.IndexFunc(enabled, watching); i >= 0 && len(alone) > 0 && p.config.Server.Upstream != "" {
		p.warnings = append(p.warnings, fmt.Sprintf("%s is in the watch stage, so the application gets requests with no credential too, "+
			"while authglot itself answers the routes of %v: leave out of dialects what the old server does not speak", enabled[i].Name(), alone))
	}
	return errors.Join(errs...)
}

func (p *program) targetOf(d dialects.Dialect) (target legacy.Target, err error) {
	config, upstream := p.stages[d.Name()], p.config.Server.Upstream
	target = legacy.Target{Stage: core.Stage(config.Stage), TrialUsers: config.TrialUsers, Shared: p.config.Legacy}
	target.Recheck = cmp.Or(config.Recheck, target.Recheck)
	if _, follows := d.(dialects.Follower); !follows {
		return target, errors.New("this dialect cannot talk to its old server, so its stage must be alone")
	}
	if config.URL == "" && upstream == "" {
		return target, errors.New("name the old server in legacy_url, or in upstream")
	}
	if target.URL, err = server.ParseBaseURL(cmp.Or(config.URL, upstream)); err != nil {
		return target, fmt.Errorf("legacy_url: %w", err)
	}
	// A server with a certificate for its name is most likely picked by that name.
	target.OwnHost = target.URL.Scheme == "https" && cmp.Or(config.URL, upstream) != upstream
	return target, nil
}
