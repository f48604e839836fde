version: 1
dialect: simplejwt
scenarios:
  - name: simplejwt_blacklist
    origin: recorded
    vars:
      outside_token_1: unknown-{{run}}
    steps:
      - request:
          method: POST
          path: /api/token/
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            access:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":300}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$hex: 32}
                  token_type: access
                  user_id: {$is: integer}
                lifetime: 5m0s
                verify: false
              $save: access_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            refresh:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":86400}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$hex: 32}
                  token_type: refresh
                  user_id: {$is: integer}
                lifetime: 24h0m0s
                verify: false
              $save: refresh_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
      - request:
          method: POST
          path: /api/token/
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            access:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":300}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$hex: 32}
                  token_type: access
                  user_id: {$is: integer}
                lifetime: 5m0s
                verify: false
              $save: access_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            refresh:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":86400}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$hex: 32}
                  token_type: refresh
                  user_id: {$is: integer}
                lifetime: 24h0m0s
                verify: false
              $save: refresh_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
      - request:
          method: POST
          path: /api/token/blacklist/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            refresh:
              - This field is required.
      - request:
          method: POST
          path: /api/token/blacklist/
          headers:
            Content-Type: application/json
          json:
            refresh: ""
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            refresh:
              - This field may not be blank.
      - request:
          method: POST
          path: /api/token/blacklist/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{outside_token_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token is invalid or expired
      - request:
          method: POST
          path: /api/token/blacklist/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{access_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token has wrong type
      - request:
          method: POST
          path: /api/token/blacklist/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{refresh_1}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body: {}
      - request:
          method: POST
          path: /api/token/blacklist/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{refresh_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token is blacklisted
      - request:
          method: POST
          path: /api/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{refresh_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token is blacklisted
      - request:
          method: POST
          path: /api/token/verify/
          headers:
            Content-Type: application/json
          json:
            token: '{{access_1}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body: {}
      - request:
          method: POST
          path: /api/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{refresh_2}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            access:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":300}
                  iat: {$is: integer} # seen: {"in":-1}
                  jti: {$hex: 32}
                  token_type: access
                  user_id: {$is: integer}
                lifetime: 5m0s
                verify: false
              $save: access_3 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
# seen: {"person":"fd"}
