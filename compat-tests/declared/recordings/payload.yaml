version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /api/users/login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 401
          headers:
            Access-Control-Allow-Headers: Origin, X-Requested-With, Content-Type, Accept, Authorization, Content-Encoding, x-apollo-tracing
            Access-Control-Allow-Methods: PUT, PATCH, POST, GET, DELETE, OPTIONS
            Content-Type: application/json; charset=utf-8
            Vary: X-HTTP-Method-Override, Accept-Encoding
          cookies:
            lng:
              expires: {$is: timestamp} # seen: {"in":31536000}
              path: /
              samesite: Strict
              value: {$is: string, $save: lng_1} # seen: {"alphabet":"lower_alphanumeric","length":2}
          body:
            errors:
              - message: The email or password provided is incorrect.
      - request:
          method: POST
          path: /api/users/login
          headers:
            Accept: application/json
            Content-Type: application/json
            Cookie: lng={{lng_1}}
            Origin: '{{origin}}'
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: Origin, X-Requested-With, Content-Type, Accept, Authorization, Content-Encoding, x-apollo-tracing
            Access-Control-Allow-Methods: PUT, PATCH, POST, GET, DELETE, OPTIONS
            Content-Type: application/json; charset=utf-8
            Vary: X-HTTP-Method-Override, Accept-Encoding
          cookies:
            lng:
              expires: {$is: timestamp} # seen: {"in":31536000}
              path: /
              samesite: Strict
              value: {$same: lng_1}
            payload-token:
              expires: {$is: timestamp} # seen: {"in":7200}
              httponly: true
              path: /
              samesite: Lax
              value: {$same: token_1}
          body:
            exp: {$is: integer} # seen: {"in":7200}
            message: Auth Passed
            token:
              $jwt:
                alg: HS256
                claims:
                  collection: users
                  email: '{{email}}'
                  exp: {$is: integer} # seen: {"in":7200}
                  iat: {$is: integer} # seen: {"in":0}
                  id: {$is: integer}
                  role: admin
                lifetime: 2h0m0s
                verify: false
              $save: token_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            user:
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-2,"decimals":3}
              email: '{{email}}'
              id: {$is: integer}
              loginAttempts: 0
              name: {$is: string}
              role: admin
              updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
      - request:
          method: GET
          path: /api/users/me
          headers:
            Accept: application/json
            Authorization: JWT {{token_1}}
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: Origin, X-Requested-With, Content-Type, Accept, Authorization, Content-Encoding, x-apollo-tracing
            Access-Control-Allow-Methods: PUT, PATCH, POST, GET, DELETE, OPTIONS
            Content-Type: application/json; charset=utf-8
            Vary: Accept-Encoding
          cookies:
            lng:
              expires: {$is: timestamp} # seen: {"in":31536000}
              path: /
              samesite: Strict
              value: {$is: string, $save: lng_2} # seen: {"alphabet":"lower_alphanumeric","length":2,"again":"lng_1"}
          body:
            collection: users
            exp: {$is: integer} # seen: {"in":7200}
            strategy: local-jwt
            token: {$same: token_1}
            user:
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-2,"decimals":3}
              email: '{{email}}'
              id: {$is: integer}
              loginAttempts: 0
              name: {$is: string}
              role: admin
              updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":0,"decimals":3}
      - request:
          method: GET
          path: /api/users/me
          headers:
            Accept: application/json
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: Origin, X-Requested-With, Content-Type, Accept, Authorization, Content-Encoding, x-apollo-tracing
            Access-Control-Allow-Methods: PUT, PATCH, POST, GET, DELETE, OPTIONS
            Content-Type: application/json; charset=utf-8
            Vary: Accept-Encoding
          cookies:
            lng:
              expires: {$is: timestamp} # seen: {"in":31536000}
              path: /
              samesite: Strict
              value: {$is: string, $save: lng_3} # seen: {"alphabet":"lower_alphanumeric","length":2,"again":"lng_2"}
          body:
            user: null
      - request:
          method: POST
          path: /api/users/refresh-token
          headers:
            Accept: application/json
            Authorization: JWT {{token_1}}
            Origin: '{{origin}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: Origin, X-Requested-With, Content-Type, Accept, Authorization, Content-Encoding, x-apollo-tracing
            Access-Control-Allow-Methods: PUT, PATCH, POST, GET, DELETE, OPTIONS
            Content-Type: application/json; charset=utf-8
            Vary: X-HTTP-Method-Override, Accept-Encoding
          cookies:
            lng:
              expires: {$is: timestamp} # seen: {"in":31536000}
              path: /
              samesite: Strict
              value: {$is: string, $save: lng_4} # seen: {"alphabet":"lower_alphanumeric","length":2,"again":"lng_3"}
            payload-token:
              expires: {$is: timestamp} # seen: {"in":7200}
              httponly: true
              path: /
              samesite: Lax
              value: {$same: refreshedtoken_1}
          body:
            exp: {$is: integer} # seen: {"in":7200}
            message: Token refresh successful
            refreshedToken:
              $jwt:
                alg: HS256
                claims:
                  collection: users
                  email: '{{email}}'
                  exp: {$is: integer} # seen: {"in":7200}
                  iat: {$is: integer} # seen: {"in":0}
                  id: {$is: integer}
                  role: admin
                lifetime: 2h0m0s
                verify: false
              $save: refreshedtoken_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            strategy: local-jwt
            user:
              createdAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-3,"decimals":3}
              email: '{{email}}'
              id: {$is: integer}
              loginAttempts: 0
              name: {$is: string}
              role: admin
              updatedAt: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":-1,"decimals":3}
      - request:
          method: POST
          path: /api/users/logout
          headers:
            Accept: application/json
            Authorization: JWT {{refreshedtoken_1}}
            Origin: '{{origin}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Headers: Origin, X-Requested-With, Content-Type, Accept, Authorization, Content-Encoding, x-apollo-tracing
            Access-Control-Allow-Methods: PUT, PATCH, POST, GET, DELETE, OPTIONS
            Content-Type: application/json; charset=utf-8
            Vary: X-HTTP-Method-Override, Accept-Encoding
          cookies:
            lng:
              expires: {$is: timestamp} # seen: {"in":31536000}
              path: /
              samesite: Strict
              value: {$is: string, $save: lng_5} # seen: {"alphabet":"lower_alphanumeric","length":2,"again":"lng_4"}
            payload-token:
              expires: {$is: timestamp} # seen: {"past":true}
              httponly: true
              path: /
              samesite: Lax
              value: ""
          body:
            message: You have been logged out successfully.
