# Recorded from BEdita bf7a0b7b (3-corylus) on PHP 5.6 and MariaDB.
version: 1
dialect: bedita
scenarios:
  - name: the forms of a login
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth, headers: {Accept: 'application/json, text/javascript'}, json: {username: "{{username}}", password: "{{password}}", grant_type: password}}
        expect: &granted
          status: 200
          headers: &json {Content-Type: application/json, Access-Control-Allow-Origin: '*', Access-Control-Allow-Methods: 'POST, GET, PUT, DELETE, OPTIONS, HEAD'}
          body: {api: auth, data: {access_token: {$jwt: &jwt {claims: {iss: {$is: any}, iat: {$is: integer}, exp: {$is: integer}, id: {$is: digits}}}, $save: t}, expires_in: 600, refresh_token: {$hex: 40, $save: t_refresh}}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'login: no grant_type'
        request: {method: POST, path: /api/auth, json: &credentials {username: "{{username}}", password: "{{password}}"}}
        expect: &granted-2
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt, $save: b}, expires_in: 600, refresh_token: {$hex: 40, $save: b_refresh}}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'login: form'
        request: {method: POST, path: /api/auth, form: *credentials}
        expect: &granted-3
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt, $save: f}, expires_in: 600, refresh_token: {$hex: 40, $save: f_refresh}}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'login: JSON with charset'
        request: {method: POST, path: /api/auth, headers: {Content-Type: application/json; charset=utf-8}, json: *credentials}
        expect: &granted-4
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt}, expires_in: 600, refresh_token: {$hex: 40}}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'login: at /auth'
        request: {method: POST, path: /auth, json: *credentials}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt}, expires_in: 600, refresh_token: {$hex: 40}}, method: post, params: [], url: "{{base}}/auth"}
      - name: 'login: trailing slash'
        request: {method: POST, path: /api/auth/, json: *credentials}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt}, expires_in: 600, refresh_token: {$hex: 40}}, method: post, params: [], url: "{{base}}/api/auth/"}
      - name: 'login: extra fields'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}", password: "{{password}}", client_id: x, remember: true}}
        expect: *granted-4
      - name: 'login: upper-case username'
        request: {method: POST, path: /api/auth, json: {username: "{{upper:{{username}}}}", password: "{{password}}"}}
        expect: *granted-4
      - name: 'login: username with trailing space'
        request: {method: POST, path: /api/auth, json: {username: "{{username}} ", password: "{{password}}"}}
        expect: *granted-4
      - name: 'login: grant_type empty'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}", password: "{{password}}", grant_type: ''}}
        expect: *granted-4
      - name: 'login: grant_type null'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}", password: "{{password}}", grant_type: null}}
        expect: *granted-4
      - name: 'login: with bad query token'
        request: {method: POST, path: '/api/auth?access_token=junk', json: *credentials}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt}, expires_in: 600, refresh_token: {$hex: 40}}, method: post, params: {access_token: junk}, url: "{{base}}/api/auth"}
      - name: 'login: with Origin'
        request: {method: POST, path: /api/auth, headers: {Origin: 'http://app.example.com'}, json: *credentials}
        expect: *granted-4
      - name: 'login: XMLHttpRequest'
        request: {method: POST, path: /api/auth, headers: {X-Requested-With: XMLHttpRequest}, json: *credentials}
        expect: *granted-4

  - name: a wrong password, and an unknown user
    origin: recorded
    steps:
      - name: 'login: wrong password'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}", password: wrong}}
        expect: &unauthorized
          status: 401
          headers: *json
          body: {error: {status: 401, code: null, message: Unauthorized, details: Unauthorized, more_info: null, url: "{{base}}/api/auth"}}
      - name: 'login: right again'
        request: {method: POST, path: /api/auth, json: *credentials}
        expect: *granted-4
      - name: 'login: unknown user'
        request: {method: POST, path: /api/auth, json: {username: "ghost{{run}}", password: "{{password}}"}}
        expect: *unauthorized

  - name: names that are not the username
    origin: recorded
    steps:
      - name: 'login: username with leading space'
        request: {method: POST, path: /api/auth, json: {username: " {{username}}", password: "{{password}}"}}
        expect: *unauthorized
      - name: 'login: e-mail instead of username'
        request: {method: POST, path: /api/auth, json: {username: "{{email}}", password: "{{password}}"}}
        expect: *unauthorized

  - name: requests that are no login
    origin: recorded
    steps:
      - name: 'login: form labelled as JSON'
        request: {method: POST, path: /api/auth, headers: {Content-Type: application/json}, body: "username={{url:{{username}}}}&password={{url:{{password}}}}"}
        expect: &bad-request
          status: 400
          headers: *json
          body: {error: {status: 400, code: null, message: Bad Request, details: Bad Request, more_info: null, url: "{{base}}/api/auth"}}
      - name: 'login: empty object'
        request: {method: POST, path: /api/auth, json: {}}
        expect: *bad-request
      - name: 'login: empty body'
        request: {method: POST, path: /api/auth, headers: {Content-Type: application/json}}
        expect: *bad-request
      - name: 'login: no body'
        request: {method: POST, path: /api/auth}
        expect: *bad-request
      - name: 'login: no password'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}"}}
        expect: *bad-request
      - name: 'login: no username'
        request: {method: POST, path: /api/auth, json: {password: "{{password}}"}}
        expect: *bad-request
      - name: 'login: blank fields'
        request: {method: POST, path: /api/auth, json: {username: '', password: ''}}
        expect: *bad-request
      - name: 'login: null fields'
        request: {method: POST, path: /api/auth, json: {username: null, password: null}}
        expect: *bad-request
      - name: 'login: broken JSON'
        request: {method: POST, path: /api/auth, headers: {Content-Type: application/json}, body: '{"username": "{{json:{{username}}}}",'}
        expect: *bad-request
      - name: 'login: JSON list'
        request: {method: POST, path: /api/auth, json: [1]}
        expect: *bad-request
      - name: 'login: grant_type unknown'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}", password: "{{password}}", grant_type: client_credentials}}
        expect: &invalid-grant
          status: 400
          headers: *json
          body: {error: {status: 400, code: null, message: invalid grant, details: invalid grant, more_info: null, url: "{{base}}/api/auth"}}
      - name: 'login: grant_type number'
        request: {method: POST, path: /api/auth, json: {username: "{{username}}", password: "{{password}}", grant_type: 1}}
        expect: *invalid-grant
      - name: 'login: credentials in the query'
        request: {method: POST, path: "/api/auth?username={{url:{{username}}}}&password=x"}
        expect:
          status: 400
          headers: *json
          body: {error: {status: 400, code: null, message: 'Url query string is not valid. Valid names for /auth are: access_token', details: 'Url query string is not valid. Valid names for /auth are: access_token', more_info: null, url: "{{base}}/api/auth?username={{url:{{username}}}}&password=x"}}

  - name: renewal
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth, headers: {Accept: 'application/json, text/javascript'}, json: {username: "{{username}}", password: "{{password}}", grant_type: password}}
        expect: *granted
      - name: renew
        request: {method: POST, path: /api/auth, json: {grant_type: refresh_token, refresh_token: "{{t_refresh}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt, $save: t2}, expires_in: 600, refresh_token: "{{t_refresh}}"}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'renew: again, by form'
        request: {method: POST, path: /api/auth, form: {grant_type: refresh_token, refresh_token: "{{t_refresh}}"}}
        expect: &granted-5
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt}, expires_in: 600, refresh_token: "{{t_refresh}}"}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'renew: with good bearer'
        request: {method: POST, path: /api/auth, headers: {Authorization: "Bearer {{t}}"}, json: {grant_type: refresh_token, refresh_token: "{{t_refresh}}"}}
        expect: *granted-5
      - name: 'renew: no token'
        request: {method: POST, path: /api/auth, json: {grant_type: refresh_token}}
        expect: *bad-request
      - name: 'renew: empty token'
        request: {method: POST, path: /api/auth, json: {grant_type: refresh_token, refresh_token: ''}}
        expect: *bad-request
      - name: 'renew: no grant_type'
        request: {method: POST, path: /api/auth, json: {refresh_token: "{{t_refresh}}"}}
        expect: *bad-request
      - name: 'renew: unknown token'
        request: {method: POST, path: /api/auth, json: {grant_type: refresh_token, refresh_token: 0123456789012345678901234567890123456789}}
        expect: &invalid-refresh-token
          status: 401
          headers: *json
          body: {error: {status: 401, code: null, message: invalid refresh token, details: invalid refresh token, more_info: null, url: "{{base}}/api/auth"}}
      - name: 'renew: access token as refresh token'
        request: {method: POST, path: /api/auth, json: {grant_type: refresh_token, refresh_token: "{{t}}"}}
        expect: *invalid-refresh-token
      - name: 'check: renewed token'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t2}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{t2}}", expires_in: {$between: [400, 600]}}, method: get, params: [], url: "{{base}}/api/auth"}
      - name: 'login: with own good bearer'
        request: {method: POST, path: /api/auth, headers: {Authorization: "Bearer {{t}}"}, json: *credentials}
        expect: *granted-4
      - name: 'login: with bearer "undefined"'
        request: {method: POST, path: /api/auth, headers: {Authorization: Bearer undefined}, json: *credentials}
        expect: &token_not_valid
          status: 401
          headers: *json
          body: {error: {status: 401, code: null, message: token_not_valid, details: token_not_valid, more_info: null, url: "{{base}}/api/auth"}}

  - name: the time left, and what a check refuses
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth, headers: {Accept: 'application/json, text/javascript'}, json: {username: "{{username}}", password: "{{password}}", grant_type: password}}
        expect: *granted
      - name: 'login: no grant_type'
        request: {method: POST, path: /api/auth, json: *credentials}
        expect: *granted-2
      - name: check
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}"}}
        expect: &checked
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{t}}", expires_in: {$between: [400, 600]}}, method: get, params: [], url: "{{base}}/api/auth"}
      - name: 'check: no token'
        request: {method: GET, path: /api/auth}
        expect: *unauthorized
      - name: 'check: empty query token'
        request: {method: GET, path: '/api/auth?access_token=', headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{t}}", expires_in: {$between: [400, 600]}}, method: get, params: {access_token: ''}, url: "{{base}}/api/auth"}
      - name: 'check: header and query token'
        request: {method: GET, path: "/api/auth?access_token={{b}}", headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{t}}", expires_in: {$between: [400, 600]}}, method: get, params: {access_token: "{{b}}"}, url: "{{base}}/api/auth"}
      - name: 'check: lower-case header name'
        request: {method: GET, path: /api/auth, headers: {authorization: "Bearer {{t}}"}}
        expect: *checked
      - name: 'check: no scheme'
        request: {method: GET, path: /api/auth, headers: {Authorization: "{{t}}"}}
        expect: *unauthorized
      - name: 'check: junk'
        request: {method: GET, path: /api/auth, headers: {Authorization: Bearer junk}}
        expect: *token_not_valid
      - name: 'check: refresh token as bearer'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t_refresh}}"}}
        expect: *token_not_valid
      - forge: {from: t, save: other_key, wrong_key: true}
      - name: 'check: other_key'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{other_key}}"}}
        expect: *token_not_valid
      - forge: {from: t, save: alg_none, alg: none}
      - name: 'check: alg_none'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{alg_none}}"}}
        expect: *token_not_valid
      - name: 'check: at /auth'
        request: {method: GET, path: /auth, headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{t}}", expires_in: {$between: [400, 600]}}, method: get, params: [], url: "{{base}}/auth"}
      - name: 'check: cache buster'
        request: {method: GET, path: '/api/auth?_=1500000000', headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 400
          headers: *json
          body: {error: {status: 400, code: null, message: 'Url query string is not valid. Valid names for /auth are: access_token', details: 'Url query string is not valid. Valid names for /auth are: access_token', more_info: null, url: "{{base}}/api/auth?_=1500000000"}}
      - name: 'check: ?page=1'
        request: {method: GET, path: '/api/auth?page=1', headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 400
          headers: *json
          body: {error: {status: 400, code: null, message: 'Url query string is not valid. Valid names for /auth are: access_token', details: 'Url query string is not valid. Valid names for /auth are: access_token', more_info: null, url: "{{base}}/api/auth?page=1"}}
      - name: 'check: unknown query, no token'
        request: {method: GET, path: '/api/auth?x=1'}
        expect:
          status: 400
          headers: *json
          body: {error: {status: 400, code: null, message: 'Url query string is not valid. Valid names for /auth are: access_token', details: 'Url query string is not valid. Valid names for /auth are: access_token', more_info: null, url: "{{base}}/api/auth?x=1"}}
      - name: 'check: empty query'
        request: {method: GET, path: '/api/auth?', headers: {Authorization: "Bearer {{t}}"}}
        expect: *checked
      - name: 'check: Accept */*'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}", Accept: '*/*'}}
        expect: *checked
      - name: 'no token: Accept */*'
        request: {method: GET, path: /api/auth, headers: {Accept: '*/*'}}
        expect: *unauthorized
      - name: 'check: Accept text/html'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}", Accept: text/html}}
        expect: *checked
      - name: 'no token: Accept text/html'
        request: {method: GET, path: /api/auth, headers: {Accept: text/html}}
        expect: *unauthorized
      - name: 'check: Accept application/xml'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}", Accept: application/xml}}
        expect: *checked
      - name: 'no token: Accept application/xml'
        request: {method: GET, path: /api/auth, headers: {Accept: application/xml}}
        expect: *unauthorized
      - name: 'check: Accept text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}", Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'}}
        expect: *checked
      - name: 'no token: Accept text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'
        request: {method: GET, path: /api/auth, headers: {Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8'}}
        expect: *unauthorized
      - name: 'check: If-None-Match *'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}", If-None-Match: '*'}}
        expect: *checked
      - name: 'check: error with Origin'
        request: {method: GET, path: /api/auth, headers: {Origin: 'http://app.example.com'}}
        expect: *unauthorized
      - name: HEAD
        request: {method: HEAD, path: /api/auth, headers: {Authorization: "Bearer {{t}}"}}
        expect: {status: 200, headers: &cors {Access-Control-Allow-Origin: '*', Access-Control-Allow-Methods: 'POST, GET, PUT, DELETE, OPTIONS, HEAD'}, text: ''}

  - name: tokens made with the secret
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth, headers: {Accept: 'application/json, text/javascript'}, json: {username: "{{username}}", password: "{{password}}", grant_type: password}}
        expect: *granted
      - forge: {from: t, save: expired, times: {iat: -660s, exp: -60s}}
      - name: 'login: with expired bearer'
        request: {method: POST, path: /api/auth, headers: {Authorization: "Bearer {{expired}}"}, json: *credentials}
        expect: &token_expired
          status: 401
          headers: *json
          body: {error: {status: 401, code: null, message: token_expired, details: token_expired, more_info: null, url: "{{base}}/api/auth"}}
      - forge: {from: t, save: expired, times: {iat: -660s, exp: -60s}}
      - name: 'renew: with expired bearer'
        request: {method: POST, path: /api/auth, headers: {Authorization: "Bearer {{expired}}"}, json: {grant_type: refresh_token, refresh_token: "{{t_refresh}}"}}
        expect: *token_expired
      - forge: {from: t, save: resigned, times: {exp: 599s}}
      - name: 'check: resigned'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{resigned}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{resigned}}", expires_in: {$between: [400, 600]}}, method: get, params: [], url: "{{base}}/api/auth"}
      - forge: {from: t, save: expired, times: {iat: -660s, exp: -60s}}
      - name: 'check: expired'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{expired}}"}}
        expect: *token_expired
      - forge: {from: t, save: hs512, alg: HS512}
      - name: 'check: hs512'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{hs512}}"}}
        expect: *token_not_valid
      - forge: {from: t, save: no_id, drop: [id]}
      - name: 'check: no_id'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{no_id}}"}}
        expect: *token_not_valid
      - forge: {from: t, save: other_iss, set: {iss: 'http://other.example.com'}}
      - name: 'check: other_iss'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{other_iss}}"}}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: "{{other_iss}}", expires_in: {$between: [400, 600]}}, method: get, params: [], url: "{{base}}/api/auth"}
      - forge: {from: t, save: expired, times: {iat: -660s, exp: -60s}}
      - name: 'revoke: expired bearer'
        request: {method: DELETE, path: "/api/auth/{{t_refresh}}", headers: {Authorization: "Bearer {{expired}}"}}
        expect:
          status: 401
          headers: *json
          body: {error: {status: 401, code: null, message: token_expired, details: token_expired, more_info: null, url: "{{base}}/api/auth/{{t_refresh}}"}}

  - name: other methods, and preflights
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth, headers: {Accept: 'application/json, text/javascript'}, json: {username: "{{username}}", password: "{{password}}", grant_type: password}}
        expect: *granted
      - name: PUT
        request: {method: PUT, path: /api/auth, json: *credentials}
        expect:
          status: 405
          headers: *json
          body: {error: {status: 405, code: null, message: Method Not Allowed, details: Method Not Allowed, more_info: null, url: "{{base}}/api/auth"}}
      - name: OPTIONS
        request: {method: OPTIONS, path: /api/auth}
        expect: {status: 200, headers: *cors, text: ''}
      - name: 'preflight: POST'
        request: {method: OPTIONS, path: /api/auth, headers: {Origin: 'http://app.example.com', Access-Control-Request-Method: POST, Access-Control-Request-Headers: 'authorization,content-type'}}
        expect: {status: 200, headers: {Access-Control-Allow-Origin: '*', Access-Control-Allow-Methods: 'POST, GET, PUT, DELETE, OPTIONS, HEAD', Access-Control-Allow-Headers: 'authorization,content-type'}, text: ''}
      - name: 'preflight: DELETE'
        request: {method: OPTIONS, path: "/api/auth/{{t_refresh}}", headers: {Origin: 'http://app.example.com', Access-Control-Request-Method: DELETE, Access-Control-Request-Headers: authorization}}
        expect: {status: 200, headers: {Access-Control-Allow-Origin: '*', Access-Control-Allow-Methods: 'POST, GET, PUT, DELETE, OPTIONS, HEAD', Access-Control-Allow-Headers: authorization}, text: ''}

  - name: revoking
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth, headers: {Accept: 'application/json, text/javascript'}, json: {username: "{{username}}", password: "{{password}}", grant_type: password}}
        expect: *granted
      - name: 'login: form'
        request: {method: POST, path: /api/auth, form: *credentials}
        expect: *granted-3
      - name: 'revoke: no bearer'
        request: {method: DELETE, path: "/api/auth/{{t_refresh}}"}
        expect:
          status: 401
          headers: *json
          body: {error: {status: 401, code: null, message: Unauthorized, details: Unauthorized, more_info: null, url: "{{base}}/api/auth/{{t_refresh}}"}}
      - name: 'revoke: unknown'
        request: {method: DELETE, path: /api/auth/0123456789012345678901234567890123456789, headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 404
          headers: *json
          body: {error: {status: 404, code: null, message: missing token or already removed, details: missing token or already removed, more_info: null, url: "{{base}}/api/auth/0123456789012345678901234567890123456789"}}
      - name: 'revoke: no token in the path'
        request: {method: DELETE, path: /api/auth, headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 404
          headers: *json
          body: {error: {status: 404, code: null, message: missing token or already removed, details: missing token or already removed, more_info: null, url: "{{base}}/api/auth"}}
      - name: revoke
        request: {method: DELETE, path: "/api/auth/{{t_refresh}}", headers: {Authorization: "Bearer {{t}}"}}
        expect: {status: 204, headers: *json, text: ''}
      - name: 'revoke: twice'
        request: {method: DELETE, path: "/api/auth/{{t_refresh}}", headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 404
          headers: *json
          body: {error: {status: 404, code: null, message: missing token or already removed, details: missing token or already removed, more_info: null, url: "{{base}}/api/auth/{{t_refresh}}"}}
      - name: 'renew: after revoke'
        request: {method: POST, path: /api/auth, json: {grant_type: refresh_token, refresh_token: "{{t_refresh}}"}}
        expect: *invalid-refresh-token
      - name: 'check: after revoke'
        request: {method: GET, path: /api/auth, headers: {Authorization: "Bearer {{t}}"}}
        expect: *checked
      - name: 'revoke: another session''s, trailing slash'
        request: {method: DELETE, path: "/api/auth/{{f_refresh}}/", headers: {Authorization: "Bearer {{t}}"}}
        expect: {status: 204, headers: *json, text: ''}
      - name: login for override
        request: {method: POST, path: /api/auth, json: *credentials}
        expect:
          status: 200
          headers: *json
          body: {api: auth, data: {access_token: {$jwt: *jwt, $save: m}, expires_in: 600, refresh_token: {$hex: 40, $save: m_refresh}}, method: post, params: [], url: "{{base}}/api/auth"}
      - name: 'revoke: POST with _method=DELETE'
        request: {method: POST, path: "/api/auth/{{m_refresh}}", headers: {Authorization: "Bearer {{m}}"}, form: {_method: DELETE}}
        expect: {status: 204, headers: *json, text: ''}
