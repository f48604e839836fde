version: 1
dialect: gaku
scenarios:
  - name: refresh gives a new pair, again and again
    origin: document
    steps:
      - &login
        request: {method: POST, path: /api/v1/authenticate, json: &right {username: "{{username}}", password: "{{password}}"}}
        expect:
          status: 200
          body: {tokens: {auth_token: {$save: auth}, refresh_token: {$save: refresh}}}
      - &refresh
        request: &asking
          method: POST
          path: /api/v1/authenticate/refresh
          headers: &bare {Authorization: "{{auth}}"}
          json: &token {refresh_token: "{{refresh}}"}
        expect: &renewed
          status: 200
          headers: {Content-Type: "application/json; charset=utf-8"}
          body:
            tokens:
              auth_token: {$is: string, $differs: auth, $save: auth}
              refresh_token: {$is: string, $differs: refresh, $save: refresh}
      - *refresh

  - name: refresh with the token in the path, as the curl line has it
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - *login
      - request: {method: POST, path: "/api/v1/authenticate/refresh/refresh_token={{refresh}}", headers: *bare}
        expect: *renewed

  - name: a refresh token works once
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - *login
      - request: *asking
        expect: {status: 200}
      - &spent
        request: *asking
        expect: &refused
          status: 401
          headers: {Content-Type: "application/json; charset=utf-8"}
          body: {error: {user_authentication: [invalid or expired refresh token]}}

  - name: a refresh without the auth token fails, and closes the session
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - *login
      - request: {method: POST, path: /api/v1/authenticate/refresh, json: *token}
        expect: *refused
      - *spent

  - name: a refresh with a bad auth token fails, and closes the session
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - *login
      - request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: nonsense}, json: *token}
        expect: *refused
      - *spent

  - name: the auth token must be of the same pair
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: *right}
        expect: {status: 200, body: {tokens: {auth_token: {$save: other}, refresh_token: {$is: string}}}}
      - *login
      - name: one from another login
        request: &mismatched {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{other}}"}, json: *token}
        expect: *refused
      - *spent
      - request: {method: POST, path: /api/v1/authenticate, json: *right}
        expect: {status: 200, body: {tokens: {auth_token: {$save: other}, refresh_token: {$save: refresh}}}}
      - request: *mismatched
        expect: {status: 200, body: {tokens: {auth_token: {$save: auth}, refresh_token: {$save: refresh}}}}
      - name: the one before it in this session
        request: *mismatched
        expect: *refused
      - *spent

  - name: neither token stands in for the other
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - *login
      - request: {method: POST, path: /api/v1/authenticate/refresh, headers: *bare, json: {refresh_token: "{{auth}}"}}
        expect: *refused
      - request: {method: POST, path: /api/v1/authenticate/refresh, headers: *bare}
        expect: *refused
      - request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{refresh}}"}, json: *token}
        expect: *refused

  - name: refreshing in time keeps a session beyond both lifetimes
    origin: document
    steps:
      - *login
      - advance: 165s
      - *refresh
      - advance: 165s
      - *refresh

  - name: a refresh needs a live auth token
    origin: document
    unless: [gaku.refresh_rules=original]
    steps:
      - *login
      - advance: 182s
      - *spent

  - name: a refresh token expires
    origin: document
    unless: [gaku.refresh_rules=original, gaku.refresh_lifetime=20m]
    steps:
      - *login
      - advance: 302s
      - *spent

  # protected_url is any resource that wants an auth token: a path, or a URL on the same server.
  - name: the old auth token outlives a refresh, until it expires
    origin: document
    unless: [gaku.refresh_rules=original]
    inputs: [protected_url]
    steps:
      - *login
      - request: *asking
        expect: {status: 200}
      - request: &resource {method: GET, path: "{{protected_url}}", headers: *bare}
        expect: {status: 200}
      - advance: 182s
      - request: *resource
        expect: &unauthorized {status: 401, body: {error: Not Authorized}}

  - name: a protected resource takes no refresh token
    origin: chosen
    inputs: [protected_url]
    steps:
      - *login
      - request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{refresh}}"}}
        expect: *unauthorized
