# Recorded from GAKU Engine 5e2f15805 on Rails 6.1. The original signs each pair with a secret of its own.
version: 1
dialect: gaku
scenarios:
  - name: the status route
    origin: recorded
    steps:
      - name: status
        request: {method: GET, path: /api/v1/status}
        expect: &json-running {status: 200, headers: &json {Content-Type: application/json; charset=utf-8}, body: {status: running}}
      - name: 'status: msgpack'
        request: {method: GET, path: /api/v1/status, headers: {Accept: application/msgpack}}
        expect: &msgpack-running {status: 200, headers: &msgpack {Content-Type: application/msgpack; charset=utf-8}, body: {status: running}}
      - name: 'status: GET with an empty form body, as libmanabu'
        request: {method: GET, path: /api/v1/status, headers: {Content-Type: application/x-www-form-urlencoded, Accept: application/msgpack}}
        expect: *msgpack-running
      - name: 'status: .json'
        request: {method: GET, path: /api/v1/status.json}
        expect: *json-running
      - name: 'status: HEAD'
        request: {method: HEAD, path: /api/v1/status}
        expect: {status: 200, headers: *json, text: ''}

  - name: Accept decides the format, unless a browser sent it
    origin: recorded
    steps:
      - name: 'login: Accept application/json'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: application/json}, form: &credentials {username: "{{username}}", password: "{{password}}"}}
        expect: &json-pair
          status: 200
          headers: *json
          body: {tokens: {auth_token: {$jwt: &jwt {verify: false, claims: {user_id: {$is: integer}, exp: {$is: integer}, jti: {$is: uuid}}}}, refresh_token: {$jwt: *jwt}}}
      - name: 'login: Accept application/msgpack'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: application/msgpack}, form: *credentials}
        expect: &msgpack-pair
          status: 200
          headers: *msgpack
          body: {tokens: {auth_token: {$jwt: *jwt}, refresh_token: {$jwt: *jwt}}}
      - name: 'login: Accept */*'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: '*/*'}, form: *credentials}
        expect: *json-pair
      - name: 'login: Accept application/x-msgpack'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: application/x-msgpack}, form: *credentials}
        expect: *json-pair
      - name: 'login: Accept text/html'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: text/html}, form: *credentials}
        expect: *json-pair
      - name: 'login: Accept application/xml'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: application/xml}, form: *credentials}
        expect: *json-pair
      - name: 'login: Accept application/msgpack, application/json'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: 'application/msgpack, application/json'}, form: *credentials}
        expect: *msgpack-pair
      - name: 'login: Accept application/json, application/msgpack'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: 'application/json, application/msgpack'}, form: *credentials}
        expect: *json-pair
      - name: 'login: Accept application/msgpack, */*'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: 'application/msgpack, */*'}, form: *credentials}
        expect: *json-pair

  - name: a suffix, a format parameter and spare slashes
    origin: recorded
    steps:
      - name: 'login: .msgpack'
        request: {method: POST, path: /api/v1/authenticate.msgpack, form: *credentials}
        expect: *msgpack-pair
      - name: 'login: ?format=msgpack'
        request: {method: POST, path: '/api/v1/authenticate?format=msgpack', form: *credentials}
        expect: *msgpack-pair
      - name: 'login: trailing slash'
        request: {method: POST, path: /api/v1/authenticate/, form: *credentials}
        expect: *json-pair
      - name: 'login: doubled slash'
        request: {method: POST, path: /api/v1//authenticate, form: *credentials}
        expect: *json-pair

  - name: the places that credentials come in
    origin: recorded
    steps:
      - name: 'login: query'
        request: {method: POST, path: "/api/v1/authenticate?username={{url:{{username}}}}&password={{url:{{password}}}}"}
        expect: *json-pair
      - name: 'login: JSON'
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: *json-pair
      - name: 'login: form'
        request: {method: POST, path: /api/v1/authenticate, form: *credentials}
        expect: *json-pair
      - name: 'login: multipart'
        request: {method: POST, path: /api/v1/authenticate, multipart: *credentials}
        expect: *json-pair
      - name: 'login: msgpack body'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: application/msgpack}, msgpack: *credentials}
        expect: *msgpack-pair
      - name: 'login: form without Content-Type'
        request: {method: POST, path: /api/v1/authenticate, body: "username={{url:{{username}}}}&password={{url:{{password}}}}"}
        expect: *json-pair
      - name: 'login: JSON with charset'
        request: {method: POST, path: /api/v1/authenticate, headers: {Content-Type: application/json; charset=UTF-8}, json: *credentials}
        expect: *json-pair
      - name: 'login: query beats body'
        request: {method: POST, path: "/api/v1/authenticate?username={{url:{{username}}}}", json: {username: ghost, password: "{{password}}"}}
        expect: *json-pair
      - name: 'login: extra field'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "{{username}}", password: "{{password}}", remember: true}}
        expect: *json-pair
      - name: 'login: with a stale Authorization'
        request: {method: POST, path: /api/v1/authenticate, headers: {Authorization: nonsense}, json: *credentials}
        expect: *json-pair

  - name: wrong passwords, each followed by the right one
    origin: recorded
    steps:
      - name: 'login: wrong password'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "{{username}}", password: wrong}}
        expect: &json-invalid-credentials {status: 401, headers: *json, body: {error: {user_authentication: [invalid credentials]}}}
      - name: login, for t0
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: *json-pair
      - name: 'login: wrong password, msgpack'
        request: {method: POST, path: /api/v1/authenticate, headers: {Accept: application/msgpack}, form: {username: "{{username}}", password: wrong}}
        expect: {status: 401, headers: *msgpack, body: {error: {user_authentication: [invalid credentials]}}}
      - name: login, for t1
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: *json-pair
      - name: 'login: password as a wrong number'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "{{username}}", password: 123}}
        expect: *json-invalid-credentials
      - name: login, for t2
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: *json-pair

  - name: fields that log nobody in
    origin: recorded
    steps:
      - name: 'login: nested under authentication'
        request: {method: POST, path: /api/v1/authenticate, json: {authentication: {username: "{{username}}", password: "{{password}}"}}}
        expect: *json-invalid-credentials
      - name: 'login: unknown user'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "ghost{{run}}", password: "{{password}}"}}
        expect: *json-invalid-credentials
      - name: 'login: email field'
        request: {method: POST, path: /api/v1/authenticate, json: {email: "{{email}}", password: "{{password}}"}}
        expect: *json-invalid-credentials
      - name: 'login: nothing'
        request: {method: POST, path: /api/v1/authenticate}
        expect: *json-invalid-credentials
      - name: 'login: no password'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "{{username}}"}}
        expect: *json-invalid-credentials
      - name: 'login: blanks'
        request: {method: POST, path: /api/v1/authenticate, json: {username: '', password: ''}}
        expect: *json-invalid-credentials
      - name: 'login: JSON list'
        request: {method: POST, path: /api/v1/authenticate, json: []}
        expect: *json-invalid-credentials

  - name: names that are not the username
    origin: recorded
    steps:
      - name: 'login: username with a trailing space'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "{{username}} ", password: "{{password}}"}}
        expect: *json-invalid-credentials
      - name: 'login: e-mail as the username'
        request: {method: POST, path: /api/v1/authenticate, json: {username: "{{email}}", password: "{{password}}"}}
        expect: *json-invalid-credentials

  - name: a protected resource
    origin: recorded
    inputs: [protected_url]
    steps:
      - name: login, for a
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: a}, refresh_token: {$jwt: *jwt, $save: a_refresh}}}}
      - name: 'resource: auth token'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{a}}"}}
        expect: {status: 200}
      - name: 'resource: Bearer'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "Bearer {{a}}"}}
        expect: {status: 200}
      - name: 'resource: Token'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "Token {{a}}"}}
        expect: {status: 200}
      - name: 'resource: no token'
        request: {method: GET, path: "{{protected_url}}"}
        expect: &json-not-authorized {status: 401, headers: *json, body: {error: Not Authorized}}
      - name: 'resource: nonsense'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: nonsense}}
        expect: *json-not-authorized
      - name: 'resource: Bearer nonsense'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: Bearer nonsense}}
        expect: *json-not-authorized
      - forge: {from: a, save: other_key, wrong_key: true}
      - name: 'resource: other key'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{other_key}}"}}
        expect: *json-not-authorized
      - forge: {from: a, save: alg_none, alg: none}
      - name: 'resource: alg none'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{alg_none}}"}}
        expect: *json-not-authorized

  - name: the places that a refresh token comes in
    origin: recorded
    steps:
      - name: login, for a
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: a}, refresh_token: {$jwt: *jwt, $save: a_refresh}}}}
      - name: refresh
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{a}}"}, json: {refresh_token: "{{a_refresh}}"}}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: b}, refresh_token: {$jwt: *jwt, $save: b_refresh}}}}
      - name: 'refresh: form and msgpack, as manabu'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Accept: application/msgpack, Authorization: "{{b}}"}, form: {refresh_token: "{{b_refresh}}"}}
        expect: {status: 200, headers: *msgpack, body: {tokens: {auth_token: {$jwt: *jwt, $save: c}, refresh_token: {$jwt: *jwt, $save: c_refresh}}}}
      - name: 'refresh: query'
        request: {method: POST, path: "/api/v1/authenticate/refresh?refresh_token={{c_refresh}}", headers: {Authorization: "{{c}}"}}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: d}, refresh_token: {$jwt: *jwt, $save: d_refresh}}}}
      - name: 'refresh: multipart, Bearer'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "Bearer {{d}}"}, multipart: {refresh_token: "{{d_refresh}}"}}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: e}, refresh_token: {$jwt: *jwt, $save: e_refresh}}}}
      - name: login, for k
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: k}, refresh_token: {$jwt: *jwt, $save: k_refresh}}}}
      - name: 'refresh: .json'
        request: {method: POST, path: /api/v1/authenticate/refresh.json, headers: {Authorization: "{{k}}"}, json: {refresh_token: "{{k_refresh}}"}}
        expect: *json-pair

  - name: the original ends the old auth token
    origin: recorded
    requires: [gaku.refresh_rules=original]
    inputs: [protected_url]
    steps:
      - name: login, for a
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: a}, refresh_token: {$jwt: *jwt, $save: a_refresh}}}}
      - name: refresh
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{a}}"}, json: {refresh_token: "{{a_refresh}}"}}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: b}, refresh_token: {$jwt: *jwt, $save: b_refresh}}}}
      - name: 'resource: the old auth token after a refresh'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{a}}"}}
        expect: {status: 401}
      - name: 'resource: the new auth token'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{b}}"}}
        expect: {status: 200}
      - name: login, for f
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: f}, refresh_token: {$jwt: *jwt, $save: f_refresh}}}}
      - name: 'refresh: no Authorization'
        request: {method: POST, path: /api/v1/authenticate/refresh, json: {refresh_token: "{{f_refresh}}"}}
        expect: *json-pair
      - name: 'resource: after closing the session'
        request: {method: GET, path: "{{protected_url}}", headers: {Authorization: "{{f}}"}}
        expect: {status: 401}

  - name: the original ignores Authorization, and words a failure its own way
    origin: recorded
    requires: [gaku.refresh_rules=original]
    steps:
      - name: login, for a
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: a}, refresh_token: {$jwt: *jwt, $save: a_refresh}}}}
      - name: refresh
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{a}}"}, json: {refresh_token: "{{a_refresh}}"}}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: b}, refresh_token: {$jwt: *jwt, $save: b_refresh}}}}
      - name: 'refresh: spent'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{a}}"}, json: {refresh_token: "{{a_refresh}}"}}
        expect: &json-invalid-expire-token {status: 401, headers: *json, body: {error: {token: [Invalid expire token]}}}
      - name: login, for f
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: f}, refresh_token: {$jwt: *jwt, $save: f_refresh}}}}
      - name: 'refresh: no Authorization'
        request: {method: POST, path: /api/v1/authenticate/refresh, json: {refresh_token: "{{f_refresh}}"}}
        expect: *json-pair
      - name: 'refresh: again after that'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{f}}"}, json: {refresh_token: "{{f_refresh}}"}}
        expect: *json-invalid-expire-token
      - name: login, for h
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: h}, refresh_token: {$jwt: *jwt, $save: h_refresh}}}}
      - name: login, for i
        request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect: {status: 200, headers: *json, body: {tokens: {auth_token: {$jwt: *jwt, $save: i}, refresh_token: {$jwt: *jwt, $save: i_refresh}}}}
      - name: 'refresh: another login''s auth token'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{i}}"}, json: {refresh_token: "{{h_refresh}}"}}
        expect: *json-pair
      - name: 'refresh: no refresh_token'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{i}}"}, json: {}}
        expect: *json-invalid-expire-token
      - name: 'refresh: nonsense'
        request: {method: POST, path: /api/v1/authenticate/refresh, headers: {Authorization: "{{i}}"}, json: {refresh_token: nonsense}}
        expect: *json-invalid-expire-token

  - name: the original's tokens last 3 and 20 minutes
    origin: recorded
    requires: [gaku.refresh_lifetime=20m]
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: *credentials}
        expect:
          status: 200
          body:
            tokens:
              auth_token: {$jwt: {lifetime: 3m, verify: false, claims: {$is: object}}}
              refresh_token: {$jwt: {lifetime: 20m, verify: false, claims: {$is: object}}}
