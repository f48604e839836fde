version: 1
scenarios:
  - name: visit
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /users/refresh-login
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
            Access-Control-Allow-Credentials: "true"
            Access-Control-Allow-Origin: '*'
            Content-Type: application/json; charset=utf-8
          body:
            error:
              message: Invalid email or password.
              name: UnauthorizedError
              statusCode: 401
      - request:
          method: POST
          path: /users/refresh-login
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Credentials: "true"
            Access-Control-Allow-Origin: '*'
            Content-Type: application/json
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  email: '{{email}}'
                  exp: {$is: integer} # seen: {"in":21600}
                  iat: {$is: integer} # seen: {"in":0}
                  id: {$is: uuid}
                  name: {$is: string} # seen: {"is_handle":true}
                lifetime: 6h0m0s
                verify: false
              $save: accesstoken_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            refreshToken:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":216000}
                  iat: {$is: integer} # seen: {"in":0}
                  iss: loopback4
                  token: {$is: uuid, $save: token_1}
                lifetime: 60h0m0s
                verify: false
              $save: refreshtoken_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
      - request:
          method: GET
          path: /whoAmI
          headers:
            Accept: application/json
            Authorization: Bearer {{accesstoken_1}}
        expect:
          status: 200
          headers:
            Access-Control-Allow-Credentials: "true"
            Access-Control-Allow-Origin: '*'
            Content-Type: text/plain
          text: {$is: uuid, $save: text_1} # seen: {"alphabet":"base64url","length":36,"is_user_id":true}
      - request:
          method: GET
          path: /whoAmI
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Access-Control-Allow-Credentials: "true"
            Access-Control-Allow-Origin: '*'
            Content-Type: application/json; charset=utf-8
          body:
            error:
              message: Authorization header not found.
              name: UnauthorizedError
              statusCode: 401
      - request:
          method: POST
          path: /refresh
          headers:
            Accept: application/json
            Content-Type: application/json
            Origin: '{{origin}}'
          json:
            refreshToken: '{{refreshtoken_1}}'
        expect:
          status: 200
          headers:
            Access-Control-Allow-Credentials: "true"
            Access-Control-Allow-Origin: '*'
            Content-Type: application/json
          body:
            accessToken:
              $jwt:
                alg: HS256
                claims:
                  email: '{{email}}'
                  exp: {$is: integer} # seen: {"in":21600}
                  iat: {$is: integer} # seen: {"in":0}
                  id: {$is: uuid, $save: id_1} # seen: {"alphabet":"base64url","length":36,"again":"text_1","is_user_id":true}
                  name: {$is: string} # seen: {"is_handle":true}
                lifetime: 6h0m0s
                verify: false
              $save: accesstoken_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
