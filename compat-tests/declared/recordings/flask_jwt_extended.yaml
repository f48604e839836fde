version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 401
          headers:
            Content-Type: application/json
          body:
            msg: Bad username or password
      - request:
          method: POST
          path: /login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
          cookies:
            access_token_cookie:
              httponly: true
              path: /
              value:
                $jwt:
                  alg: HS256
                  claims:
                    csrf: {$is: uuid, $save: csrf_1}
                    exp: {$is: integer} # seen: {"in":900}
                    fresh: true
                    iat: {$is: integer} # seen: {"in":0}
                    jti: {$is: uuid}
                    nbf: {$is: integer} # seen: {"in":0}
                    sub: {$is: integer}
                    type: access
                  lifetime: 15m0s
                  verify: false
                $save: access_token_cookie_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            csrf_access_token:
              path: /
              value: {$same: csrf_1}
            csrf_refresh_token:
              path: /
              value: {$is: uuid, $save: csrf_refresh_token_1}
            refresh_token_cookie:
              httponly: true
              path: /
              value:
                $jwt:
                  alg: HS256
                  claims:
                    csrf: {$same: csrf_refresh_token_1}
                    exp: {$is: integer} # seen: {"in":2592000}
                    fresh: false
                    iat: {$is: integer} # seen: {"in":0}
                    jti: {$is: uuid}
                    nbf: {$is: integer} # seen: {"in":0}
                    sub: {$is: integer}
                    type: refresh
                  lifetime: 720h0m0s
                  verify: false
                $save: refresh_token_cookie_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
          body:
            msg: login successful
      - request:
          method: GET
          path: /who_am_i
          headers:
            Accept: application/json
            Cookie: access_token_cookie={{access_token_cookie_1}}; csrf_access_token={{csrf_1}}; refresh_token_cookie={{refresh_token_cookie_1}}; csrf_refresh_token={{csrf_refresh_token_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json
          body:
            full_name: {$is: string}
            id: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /who_am_i
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json
          body:
            msg: Missing cookie "access_token_cookie"
      - request:
          method: POST
          path: /refresh
          headers:
            Accept: application/json
            Cookie: access_token_cookie={{access_token_cookie_1}}; csrf_access_token={{csrf_1}}; refresh_token_cookie={{refresh_token_cookie_1}}; csrf_refresh_token={{csrf_refresh_token_1}}
            Origin: '{{origin}}'
            X-Csrf-Token: '{{csrf_refresh_token_1}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
          cookies:
            access_token_cookie:
              httponly: true
              path: /
              value:
                $jwt:
                  alg: HS256
                  claims:
                    csrf: {$is: uuid, $save: csrf_2}
                    exp: {$is: integer} # seen: {"in":900}
                    fresh: false
                    iat: {$is: integer} # seen: {"in":0}
                    jti: {$is: uuid}
                    nbf: {$is: integer} # seen: {"in":0}
                    sub: {$is: integer}
                    type: access
                  lifetime: 15m0s
                  verify: false
                $save: access_token_cookie_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            csrf_access_token:
              path: /
              value: {$same: csrf_2}
          body:
            refresh: true
      - request:
          method: DELETE
          path: /logout
          headers:
            Accept: application/json
            Cookie: access_token_cookie={{access_token_cookie_2}}; csrf_access_token={{csrf_2}}; refresh_token_cookie={{refresh_token_cookie_1}}; csrf_refresh_token={{csrf_refresh_token_1}}
            Origin: '{{origin}}'
            X-Csrf-Token: '{{csrf_2}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
          cookies:
            access_token_cookie:
              expires: {$is: timestamp} # seen: {"past":true}
              httponly: true
              path: /
              value: ""
            csrf_access_token:
              expires: {$is: timestamp} # seen: {"past":true}
              path: /
              value: ""
            csrf_refresh_token:
              expires: {$is: timestamp} # seen: {"past":true}
              path: /
              value: ""
            refresh_token_cookie:
              expires: {$is: timestamp} # seen: {"past":true}
              httponly: true
              path: /
              value: ""
          body:
            msg: Access token revoked
