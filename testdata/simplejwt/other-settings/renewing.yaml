version: 1
dialect: simplejwt
scenarios:
  - name: simplejwt_renewing
    origin: recorded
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
          path: /api/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{refresh_1}}'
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
          path: /api/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{refresh_1}}'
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
              $save: access_3 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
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
              $save: refresh_3 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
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
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$hex: 32}
                  token_type: access
                  user_id: {$is: integer}
                lifetime: 5m0s
                verify: false
              $save: access_4 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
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
              $save: refresh_4 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
